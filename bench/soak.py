"""An emulated hour of live control, across the counters' wrap, with every sample and output checked.

The simulated wearer's EMG goes through the ADS1298 model and SPI into the real firmware, which streams its samples and
steps back while it answers requests. Exits 1 unless they all equal what was fed and what the host makes of it.
"""

import argparse
import json
import sys
import time
from array import array
from collections.abc import Iterator

import numpy as np

from myoloop.api.training import train
from myoloop.arrays import Counts
from myoloop.board.link.client import Client
from myoloop.board.link.telemetry import Samples, Step
from myoloop.cli.output import progress_bar
from myoloop.controller import Controller
from myoloop.emulator.machine import Machine
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop_bindings.pipeline import Pipeline

_POLL_S = 0.05
_BOOT_S = 0.25


class Checker:
    """Follows the telemetry of a board whose first frame was the stimulus's first, with the stimulus going round."""

    def __init__(self, controller: Controller, stimulus: Counts) -> None:
        self._stimulus, self._step_samples = stimulus, controller.step_samples
        self._expected = enumerate(self._rows(Pipeline(controller.board_bytes())))
        self._origin: int | None = None
        self._steps: list[Step] = []
        self.counts = dict.fromkeys(("samples", "steps", "lost_on_link", "wrong_samples", "wrong_steps", "holds"), 0)
        self.worst_latency_us = 0

    def _rows(self, pipeline: Pipeline) -> Iterator[Counts]:
        while True:
            yield from pipeline.run(self._stimulus)

    def take(self, item: Step | Samples) -> None:
        self.counts["lost_on_link"] += item.lost
        if isinstance(item, Step):
            self._steps.append(item)
        else:
            if self._origin is None:
                self._origin = item.first - int((self._stimulus == item.frames[0]).all(axis=1).argmax())
            fed = self._stimulus[(item.first - self._origin + np.arange(len(item.frames))) % len(self._stimulus)]
            self.counts["samples"] += len(fed)
            self.counts["wrong_samples"] += int((fed != item.frames).any(axis=1).sum())
        while self._steps and self._origin is not None:
            self._check(self._steps.pop(0), self._origin)

    def _check(self, step: Step, origin: int) -> None:
        wanted = (step.sample - origin + 1) // self._step_samples - 1
        row = next(row for index, row in self._expected if index >= wanted)
        self.counts["steps"] += 1
        self.counts["wrong_steps"] += not np.array_equal(row, step.outputs)
        self.counts["holds"] += step.mode != "move" and wanted * self._step_samples > 2000
        self.worst_latency_us = max(self.worst_latency_us, step.latency_us)


def soak(controller: Controller, stimulus: Counts, seconds: float) -> dict[str, float]:
    checker = Checker(controller, stimulus)
    with Machine() as machine, progress_bar("Soaking", seconds) as advance:
        machine.run(_BOOT_S)
        Client(machine.port(), clock=lambda: machine.time.now).install(controller)
        machine.power_cycle()  # the firmware starts its counters just short of their wrap
        machine.electrodes.feed.add(array("i", stimulus.tobytes()), stimulus.shape[1], in_volts=False, loop=True)
        machine.run(_BOOT_S)
        client = Client(machine.port(), clock=lambda: machine.time.now)
        client.watch(steps=True, samples=True)
        first, first_us = client.status(), machine.timers[5].read(machine.timers[5].OFFSETS["CNT"])
        started_s, started_cpu_s = machine.time.now, time.process_time()
        while machine.time.now < started_s + seconds:
            machine.run(_POLL_S)
            for item in client.poll(0):  # which also asks for the status every second
                checker.take(item)
            advance(_POLL_S)
        last, emulated_s = client.status(), machine.time.now - started_s
        return {
            "emulated_s": emulated_s,
            "cpu_s": time.process_time() - started_cpu_s,
            **checker.counts,
            "worst_latency_us": checker.worst_latency_us,
            "sample_counter_wraps": int(last.sample < first.sample),
            "microsecond_counter_wraps": int(first_us + emulated_s * 1e6) >> 32,
            "lost_on_board": last.lost_samples + sum(chip.missed for chip in machine.electrodes.chips),
            "missed_steps": last.missed_steps,
            "faults": len(last.log),
            "resets": machine.resets["watchdog"] + machine.resets["software"],
        }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3600, help="emulated; at least 3")
    parser.add_argument("--channels", type=int, default=8)
    parser.add_argument("--recipe", default="zhuang")
    options = parser.parse_args()
    recording = simulated_recording(seed=1, channels=options.channels, repetitions=2, hold_s=0.5)
    controller = train(recording, options.recipe)
    result = soak(controller, np.concatenate(list(controller.counts(recording))), options.seconds)
    zero = (
        "lost_on_link",
        "wrong_samples",
        "wrong_steps",
        "holds",
        "lost_on_board",
        "missed_steps",
        "faults",
        "resets",
    )
    complete = result["samples"] >= (options.seconds - 0.1) * controller.rate
    complete &= result["steps"] >= result["samples"] // controller.step_samples - 1
    wrapped = result["sample_counter_wraps"] and result["microsecond_counter_wraps"]
    passed = bool(complete and wrapped and not any(result[name] for name in zero))
    print(json.dumps({**result, "passed": passed}, indent=2))
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
