"""Zhuang et al.'s experiment 2: grasp three fixed objects, each tilted at random, for 7 s; then let go."""

from typing import Any

import numpy as np

from myoloop.experiments.physics.experiment import run_experiment
from myoloop.experiments.physics.scenes import OBJECTS, Scene
from myoloop.files import PathLike

TRIALS, TRIALS_WITH_PORT = 18, 3


def draw_scenes(seed: int, trials: int) -> list[Scene]:
    """The objects take turns, and each goes through its tilts in a random order before any comes again."""
    random = np.random.default_rng([seed, 3])
    scenes: list[Scene] = []
    while len(scenes) < trials:
        shuffled = [[tilts[index] for index in random.permutation(len(tilts))] for tilts in OBJECTS.values()]
        scenes += [scene for turn in zip(*shuffled, strict=True) for scene in turn]
    return scenes[:trials]


def run(*, seed: int, trials: int | None, report: PathLike | None, port: str | None = None) -> dict[str, Any]:
    scenes = draw_scenes(seed, trials or (TRIALS_WITH_PORT if port else TRIALS))
    return run_experiment("Grasp and release", scenes, seed=seed, report=report, port=port)
