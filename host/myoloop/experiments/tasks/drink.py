"""Zhuang et al.'s experiment 3, second part: tilt a half-full bottle as if to drink, then hold it for 10 s."""

from typing import Any

from myoloop.experiments.physics.experiment import run_experiment
from myoloop.experiments.physics.scenes import DRINK
from myoloop.files import PathLike

TRIALS, TRIALS_WITH_PORT = 10, 1


def run(*, seed: int, trials: int | None, report: PathLike | None, port: str | None = None) -> dict[str, Any]:
    scenes = [DRINK] * (trials or (TRIALS_WITH_PORT if port else TRIALS))
    return run_experiment("Drink from a bottle", scenes, seed=seed, report=report, port=port)
