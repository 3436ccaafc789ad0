"""Each recipe on the whole firmware, in modelled cycles, as the table in docs/latency.md. Exits 1 on a missed target.

The controllers are trained on a short calibration by the simulated wearer, which sets their sizes as a real one would.
"""

import logging
import math
import sys
from functools import cache
from typing import NamedTuple

from myoloop.api.training import train
from myoloop.board import bench
from myoloop.controller import Controller
from myoloop.hands import attach
from myoloop.simulated_wearer.wearer import simulated_recording


class Row(NamedTuple):
    recipe: str
    cue_protocol: str = "zhuang"  # which also sets the channels and the rate
    hand: str = ""
    clock_mhz: int = 168
    most_latency_ms: float = math.inf
    most_load: float = 1.0


ROWS = [
    Row("zhuang", most_latency_ms=1, most_load=0.03),
    Row("zhuang", clock_mhz=16),
    *(Row("zhuang", hand=hand) for hand in ("allegro", "ability", "servo")),
    Row("dantas", "dantas", most_latency_ms=2, most_load=0.10),
    Row("fingers"),
    Row("grips"),
    Row("everyday"),
    *(Row(f"reach-{kind}", "batzianoulis") for kind in ("lda", "rbf", "esn")),
]


@cache
def trained(recipe: str, cue_protocol: str) -> Controller:
    repetitions = 8 if cue_protocol == "batzianoulis" else 3
    return train(simulated_recording(seed=1, protocol=cue_protocol, repetitions=repetitions, hold_s=1.0), recipe)


def main(recipes: list[str]) -> int:
    logging.disable(logging.WARNING)
    figures = "`latency_ms` | `end_to_end_ms` | `load` | `response_ms`"
    print(f"| recipe | input | hand | MHz | {figures} | lowest MHz | RAM, KiB |")
    print("|---" * 10 + "|")
    missed = []
    for row in (row for row in ROWS if not recipes or row.recipe in recipes):
        controller = trained(row.recipe, row.cue_protocol)
        result = bench(attach(controller, row.hand) if row.hand else controller, clock_mhz=row.clock_mhz)
        cells = [
            f"`{row.recipe}`",
            f"{controller.channels} at {controller.rate / 1000:g} kHz",
            row.hand or "none",
            row.clock_mhz,
            *(f"{result[key]:.2f}" for key in ("latency_ms", "end_to_end_ms")),
            f"{result['load']:.3f}",
            "-" if controller.response_ms is None else f"{controller.response_ms:.0f}",
            result["lowest_clock_mhz"],
            f"{result['ram_bytes'] / 1024:.0f}" + ("" if result["weights_in_ram"] else ", weights in flash"),
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
        fast = result["latency_ms"] <= row.most_latency_ms and result["load"] <= row.most_load
        if not (fast and result["within_budget"] and result["admitted"]):
            missed.append(row)
    for row in missed:
        print("missed:", row, file=sys.stderr)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
