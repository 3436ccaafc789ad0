"""A simulated wearer who grasps an object, watches the hand and corrects it.

They see which digits lie on the object and whether it slides. They feel nothing, as the paper's subjects felt nothing.
The constants are typical values with no source. They were set before any controller was tuned or compared on them;
never adjust one to move a result.
"""

from collections import deque
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.cue_protocols import DIGITS
from myoloop.simulated_wearer.closed_loop import EXPECTED_LAG_S
from myoloop.simulated_wearer.wearer import Muscles

LOOK_S = 0.03  # from one look to the next
# Efforts are in the units of a posture, where 1 is a full fist.
FIRST_EFFORT = (0.4, 0.7)  # the range of the first move, which is made from memory
LEAST_EFFORT = 0.3  # they ease off no further while they mean to hold on
OPENING_EFFORT = 0.7
CLOSING_PER_S = 0.4  # on a digit that is off the object, and on all while it slides
PRESSING_PER_S = 0.1  # on a digit that touches, but not with every phalanx that should
EASING_PER_S = 0.05  # on a digit that lies as it should, unless the object is in the air

GRASPING_DIGITS = ("thumb", "index", "middle", "ring")  # the little finger goes with the ring finger
_COLUMNS = [DIGITS.index(digit) for digit in (*GRASPING_DIGITS, "little")]


class Aim(Enum):
    RELAX = auto()
    GRASP = auto()
    CARRY = auto()  # grasp an object that is off the table
    OPEN = auto()


class View(NamedTuple):
    """What can be seen of a grasp. The arrays follow GRASPING_DIGITS."""

    touching: Mask
    complete: Mask
    sliding: bool


NOTHING = View(np.zeros(len(GRASPING_DIGITS), bool), np.zeros(len(GRASPING_DIGITS), bool), sliding=False)


class Grasper:
    def __init__(self, muscles: Muscles, random: np.random.Generator) -> None:
        self.muscles = muscles
        self.intent = np.zeros(len(DIGITS))  # the posture that they mean now
        self._efforts = np.full(len(GRASPING_DIGITS), random.uniform(*FIRST_EFFORT))
        self._unseen = deque([(Aim.RELAX, NOTHING)] * round(muscles.reaction_s / LOOK_S))
        self._grasping_s = 0.0

    @property
    def reaction_s(self) -> float:
        return len(self._unseen) * LOOK_S

    def _correct(self, aim: Aim, view: View) -> None:
        settled_per_s = -EASING_PER_S if aim is Aim.GRASP else 0.0
        touching_per_s = np.where(view.complete, settled_per_s, PRESSING_PER_S)
        per_s = np.where(view.sliding | ~view.touching, CLOSING_PER_S, touching_per_s)
        self._efforts = np.clip(self._efforts + per_s * LOOK_S, LEAST_EFFORT, 1)

    def look(self, aim: Aim, view: View) -> Floats:
        """Take one look, which they act on a reaction time later. Returns the postures meant for the next LOOK_S."""
        self._unseen.append((aim, view))
        aim, view = self._unseen.popleft()
        grasping = aim in (Aim.GRASP, Aim.CARRY)
        self._grasping_s = self._grasping_s + LOOK_S if grasping else 0.0
        # They wait to see what the first move does before they correct it.
        if self._grasping_s > self.reaction_s + EXPECTED_LAG_S:
            self._correct(aim, view)
        self.intent = np.zeros(len(DIGITS))
        if grasping:
            self.intent[_COLUMNS] = [*self._efforts, self._efforts[-1]]
        elif aim is Aim.OPEN:
            self.intent[_COLUMNS] = -OPENING_EFFORT
        return np.tile(self.intent, (round(LOOK_S * self.muscles.rate), 1))
