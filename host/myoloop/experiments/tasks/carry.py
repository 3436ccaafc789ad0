"""Zhuang et al.'s experiment 3, first part: move a half-full bottle 30 cm from one box to another."""

from typing import Any

from myoloop.experiments.physics.experiment import run_experiment
from myoloop.experiments.physics.scenes import CARRY
from myoloop.files import PathLike

TRIALS, TRIALS_WITH_PORT = 10, 1


def run(*, seed: int, trials: int | None, report: PathLike | None, port: str | None = None) -> dict[str, Any]:
    scenes = [CARRY] * (trials or (TRIALS_WITH_PORT if port else TRIALS))
    return run_experiment("Carry a bottle", scenes, seed=seed, report=report, port=port)
