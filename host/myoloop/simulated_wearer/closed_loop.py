"""A simulated wearer who watches the hand and corrects it.

They first make the cued movement from memory, wait to see its result, and then work off the error at a steady rate.
That rate is McRuer's crossover model of a person in a control loop: an integrator with a delay, as fast as leaves a
phase margin. The constants below are typical values with no source. They were set before any controller ran on them;
never adjust one to move a result. docs/simulated-wearer.md has the sources of the model's form and of its delay.
"""

import math

import numpy as np

from myoloop.arrays import Floats
from myoloop.cue_protocols import DIGITS
from myoloop.simulated_wearer.wearer import Delay, Muscles

EXPECTED_LAG_S = 0.3  # from muscle to hand, as a wearer of these controllers comes to expect
PHASE_MARGIN_RAD = math.pi / 4
# In the units of a posture, where 1 is full flexion:
SIGHT_NOISE = 0.02  # SD of each look at a digit
INDIFFERENCE = 0.05  # an error smaller than this is let be
MAX_CORRECTION = 1.0


class ClosedLoop:
    def __init__(self, wearer: Muscles, seed: int = 0) -> None:
        self.wearer = wearer
        self._random = np.random.default_rng([seed, 2])
        self._loop_s = wearer.reaction_s + EXPECTED_LAG_S
        self._sight = Delay(round(wearer.reaction_s * wearer.rate), 2 * len(DIGITS))
        self._cue, self._correction = np.zeros(len(DIGITS)), np.zeros(len(DIGITS))
        self._steady_s = 0.0

    def respond(self, cue: Floats, hand: Floats | None, samples: int) -> Floats:
        """The next samples of EMG. ``hand`` is the posture in view, NaN for a digit that is not, or None for none.

        Call it every few tens of milliseconds: the wearer takes one look a call.
        """
        error = np.zeros(len(DIGITS)) if hand is None else cue - hand + self._random.normal(0, SIGHT_NOISE, len(cue))
        seen = self._sight(np.tile(np.concatenate([cue, np.nan_to_num(error)]), (samples, 1)))
        cues, seen_error = seen[:, : len(DIGITS)], seen[-1, len(DIGITS) :]
        seconds = samples / self.wearer.rate
        self._steady_s += seconds
        if (cues[-1] != self._cue).any():
            self._cue, self._correction, self._steady_s = cues[-1], np.zeros(len(DIGITS)), 0.0
        if self._steady_s > self._loop_s and self._cue.any():  # told to relax, they relax, whatever the hand does
            crossover = (math.pi / 2 - PHASE_MARGIN_RAD) / self._loop_s
            change = crossover * seconds * np.where(np.abs(seen_error) > INDIFFERENCE, seen_error, 0)
            self._correction = np.clip(self._correction + change, -MAX_CORRECTION, MAX_CORRECTION)
        return self.wearer.contract(cues + self._correction)
