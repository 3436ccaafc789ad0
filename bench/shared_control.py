"""Zhuang et al.'s experiments 2 and 3 over several simulated wearers. Exits 1 if shared control misses a target.

python bench/shared_control.py [SEED ...]
"""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from myoloop.cli.output import print_table
from myoloop.experiments.tasks import simulate

SEEDS = (200, 201, 202)  # shared mode was tuned on 0 to 3 and 100 to 102
TASKS = ("grasp", "carry", "drink")
SCORES = ("success", "hold_s", "mean_contacts", "released", "release_s")

Runs = Sequence[dict[str, Any]]


def mean(runs: Runs, condition: str, score: str, name: str | None = None) -> float:
    return float(np.mean([(run[condition]["objects"][name] if name else run[condition])[score] for run in runs]))


def targets(results: dict[str, list[dict[str, Any]]]) -> Iterator[tuple[str, bool]]:
    grasp = results["grasp"]
    yield "holds over twice as long as pd", mean(grasp, "shared", "hold_s") > 2 * mean(grasp, "pd", "hold_s")
    yield "1.5 times pd's contacts", mean(grasp, "shared", "mean_contacts") >= 1.5 * mean(grasp, "pd", "mean_contacts")
    for name in grasp[0]["shared"]["objects"]:
        no_worse = all(mean(grasp, "shared", score, name) >= mean(grasp, "paper", score, name) for score in SCORES[:4])
        yield f"no worse than paper on the {name}", no_worse
    for task in ("carry", "drink"):
        yield f"keeps the bottle in 90 % of {task}", mean(results[task], "shared", "success") >= 0.9
    yield "always lets go", all(mean(runs, "shared", "released") == 1 for runs in results.values())


def main(seeds: Sequence[int]) -> int:
    results: dict[str, list[dict[str, Any]]] = {task: [] for task in TASKS}
    for seed in seeds:
        for task in TASKS:
            results[task].append(conditions := simulate(task, seed=seed)["conditions"])
            holds = ", ".join(f"{name} {scores['hold_s']:.2f}" for name, scores in conditions.items())
            print(f"seed {seed}, {task}: hold_s {holds}", flush=True)
    rows = [
        [task, name or "all", condition, *(mean(runs, condition, score, name) for score in SCORES)]
        for task, runs in results.items()
        for name in [None, *(runs[0]["pd"]["objects"] if task == "grasp" else ())]
        for condition in runs[0]
    ]
    print_table(rows, ["task", "object", "condition", *SCORES])
    verdicts = list(targets(results))
    print_table((text, "met" if met else "MISSED") for text, met in verdicts)
    return 0 if all(met for _, met in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main([int(seed) for seed in sys.argv[1:]] or SEEDS))
