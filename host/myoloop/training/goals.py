"""Where each movement drives the DoF of a controller that holds at rest, such that nothing can trap the wearer."""

import logging
from collections.abc import Sequence

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller import Output
from myoloop.model.stages.drive import Drive
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.intent import OUTPUTS
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.postures import Postures

log = logging.getLogger(__name__)

_MOVED = 0.15  # of a DoF's range: a measured posture strays this far in DoF that it does not mean


def goals_of(positions: Floats, names: Sequence[str]) -> Floats:
    """From each class's posture, with rest's first, to its row of the drive stage."""
    goals = np.where(np.abs(positions) >= _MOVED, positions, np.nan)
    opens = ~(goals > 0).any(axis=1)  # the stage lets no other row extend what is flexed
    if "thumb" in names and "thumb_opposition" in names:  # no movement is the opposite of opposition
        frees = opens & (goals[:, names.index("thumb")] < 0) & np.isnan(goals[:, names.index("thumb_opposition")])
        goals[frees, names.index("thumb_opposition")] = 0
    flexed, extended, released = (goals > 0).any(axis=0), (goals < 0).any(axis=0), (goals[opens] <= 0).any(axis=0)
    one_way = (flexed & ~released) | (extended & ~flexed)
    goals[0] = np.where(one_way, 0, np.nan)
    if one_way.any():
        log.warning(
            "no movement would open or bring back %s, so relaxing does, and nothing is held there; "
            "to hold a grip, record the opposite movement too, such as 'open hand'",
            ", ".join(np.array(names)[one_way]),
        )
    return goals


def finish(
    builder: ModelBuilder,
    command: int,
    postures: Postures | None,
    goals: Floats | None,
    closing_ms: float,
    extra: Sequence[Output] = (),
) -> Fit:
    """End a controller with the DoF that a command drives, if it has any, and then the command itself."""
    row = len(OUTPUTS)
    shown = np.delete(np.arange(builder.format(command).width), row)
    if postures is None or goals is None:
        return Fit(builder.add(Gather(shown), command), (*OUTPUTS, *extra), 0)
    speed_and_row = builder.add(Gather(np.array([row - 1, row])), command)
    shaped = builder.add(postures.shape, builder.add(Drive(goals, closing_ms, builder.step_ms), speed_and_row))
    dofs = len(postures.outputs)
    joined = builder.add(Gather(np.concatenate([np.arange(dofs), dofs + shown])), shaped, command)
    return Fit(joined, (*postures.outputs, *OUTPUTS, *extra), dofs)
