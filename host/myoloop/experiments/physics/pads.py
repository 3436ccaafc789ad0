"""Tactile pads as a controller gets them. The constants are typical of resistive sensors, and have no source."""

from typing import Any

import numpy as np

from myoloop.arrays import Floats
from myoloop.experiments.physics.mujoco_model import CELLS, TICK_S
from myoloop.hands.description import Hand

DELAY_TICKS = 3
NOISE_N = 0.02
GAIN_SD = 0.1
OFFSET_N = (0.0, 0.1)  # what is left of each pad's, some time after it was last zeroed
DRIFT_N = 0.01  # SD of the offset's random walk after 1 s
DROPOUTS_PER_S = 0.05  # on each pad. It then reads nothing, and gives no sign of a fault
DROPOUT_S = (0.01, 0.1)
FORCE_STEP_N, PLACE_STEP_M = 0.025, 0.002  # of the pads' CAN frames


def _working(ticks: int, pads: int, random: np.random.Generator) -> Floats:
    """Ticks × pads: 0 during a dropout, else 1."""
    working = np.ones((ticks, pads))
    for tick, pad in np.argwhere(random.random((ticks, pads)) < DROPOUTS_PER_S * TICK_S):
        working[tick : tick + round(random.uniform(*DROPOUT_S) / TICK_S), pad] = 0
    return working


class Pads:
    def __init__(self, hand: Hand, model: Any, ticks: int, random: np.random.Generator) -> None:
        points_m = np.array([pad.point_mm[2] / 1000 for digit in hand.digits for pad in digit.pads])
        pads = len(points_m)
        cells_m = np.array([[model.site(f"{name}.{n + 1}").pos[2] for n in range(CELLS)] for name in hand.pad_names])
        self._cells = (cells_m - points_m[:, None]) / PLACE_STEP_M

        # All that does not depend on the force is drawn now, which keeps a tick cheap.
        gains, offsets_n = random.lognormal(0, GAIN_SD, pads), random.uniform(*OFFSET_N, pads)
        drifts_n = random.normal(0, DRIFT_N * np.sqrt(TICK_S), (ticks, pads)).cumsum(axis=0)
        errors_n = offsets_n + drifts_n + random.normal(0, NOISE_N, (ticks, pads))
        steps_per_n = _working(ticks, pads, random) / FORCE_STEP_N
        self._gains, self._errors = steps_per_n * gains, steps_per_n * errors_n

    def read(self, tick: int, sensors_n: Floats) -> tuple[Floats, Floats]:
        """Each pad's force and centre of pressure. ``sensors_n`` is the truth so far: tick × pad × (whole, cells)."""
        late_n = sensors_n[max(tick - DELAY_TICKS, 0)]
        cells_n = late_n[:, 1:]
        places = np.vecdot(cells_n, self._cells) / (cells_n.sum(axis=1) + 1e-9)
        forces = np.maximum(late_n[:, 0] * self._gains[tick] + self._errors[tick], 0)
        return np.rint(forces) * FORCE_STEP_N, np.rint(places) * PLACE_STEP_M
