"""A simulated wearer with a controller trained on them, and the EMG of their trials."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from myoloop.api.training import train
from myoloop.arrays import Counts, Floats
from myoloop.controller import Controller
from myoloop.cue_protocols import posture_vector
from myoloop.experiments.physics.scenes import Scene
from myoloop.experiments.physics.trial import REST_S, TICK_S, trial_ticks
from myoloop.hands import attach, load_contact
from myoloop.simulated_wearer.wearer import Wearer, simulated_recording
from myoloop_bindings.contact import MODES
from myoloop_bindings.pipeline import Pipeline

HAND = "allegro"
RECIPE = "zhuang"
EFFORT = (0.7, 1.0)  # how far toward a fist the wearer means to close, drawn for each trial
_FIST = dict.fromkeys(("thumb", "index", "middle", "ring", "little"), 1.0)


@lru_cache(maxsize=1)
def trained_controller(seed: int) -> Controller:
    return attach(train([simulated_recording(seed=seed)], RECIPE, seed=seed), HAND)


@dataclass(frozen=True)
class Attempt:
    """One cued grasp and release. Every condition gets the same attempt, so that their scores are paired."""

    scene: Scene
    volts: Floats  # samples × channels
    rows: Counts  # the controller's outputs at each step
    row_at_tick: NDArray[np.int64]  # the latest of them; -1 before the first
    relax_s: float  # when the wearer starts to relax, from the cue to grasp

    def closure(self, controller: Controller) -> Floats:
        """At each tick, how far toward a fist the decoded command closes the hand as a whole."""
        contact = load_contact(controller)
        joints = contact.table("joints")
        toward = joints["closes"] * (joints["flexed_rad"] - joints["rest_rad"])
        closures = np.zeros(len(self.rows) + 1)
        for step, row in enumerate(self.rows):
            contact.follow(row)
            closures[step] = (contact.targets - joints["rest_rad"]) @ np.sign(toward) / np.abs(toward).sum()
        return closures[self.row_at_tick]


def make_attempt(controller: Controller, scene: Scene, *, seed: int, number: int) -> Attempt:
    """The wearer closes the hand on one cue and relaxes on the next, without seeing what it does."""
    wearer = Wearer(seed=seed, channels=controller.channels, rate=controller.rate, session=1 + number)
    effort = np.random.default_rng([seed, 2, number]).uniform(*EFFORT)
    tick_samples = np.rint(np.arange(trial_ticks(scene) + 1) * TICK_S * controller.rate).astype(np.int64)
    times_s = np.arange(tick_samples[-1]) / controller.rate - REST_S
    volts = wearer.follow(np.outer((times_s >= 0) & (times_s < scene.grasp_s), effort * posture_vector(_FIST)))
    rows = Pipeline(controller.to_bytes()).run(np.rint(volts * controller.scaling.gain).astype(np.int32))
    return Attempt(
        scene, volts, rows, tick_samples[:-1] // controller.step_samples - 1, scene.grasp_s + wearer.reaction_s
    )


class HostControl:
    """Runs an attempt through the C contact controller on the host."""

    def __init__(self, controller: Controller, attempt: Attempt, condition: str) -> None:
        self.contact = load_contact(controller)
        self.contact.input.mode = MODES.index(condition)
        self.contact.follow(np.zeros(controller.dofs, np.int32))
        self._attempt, self._row = attempt, -1

    def __call__(self, tick: int, angles_rad: Floats, pads_n: Floats, places_m: Floats) -> NDArray[np.float32]:
        contact = self.contact
        if (row := self._attempt.row_at_tick[tick]) != self._row:
            self._row = row
            contact.follow(self._attempt.rows[row])
        contact.angles[:], contact.pads[:], contact.places[:] = angles_rad, pads_n, places_m
        contact.tick()
        return contact.torques
