"""Which hand a board or a controller is for, as far as the board tells hands apart."""

import struct
from typing import NamedTuple

from myoloop.controller import Controller
from myoloop_bindings.contact import hand_drivers

_HEADER = struct.Struct("<2xHH")  # a HAND section's version, driver and joints
_WORDS = {
    "allegro": "an Allegro hand",
    "ability": "an Ability Hand",
    "servo": "a servo hand",
    "dynamixel": "a Dynamixel hand",
    "analogue": "an analogue hand",
}


class HandKind(NamedTuple):
    driver: int
    joints: int = 0  # if known

    @classmethod
    def of(cls, controller: Controller | None) -> "HandKind | None":
        section = controller.section("HAND") if controller else None
        return cls(*_HEADER.unpack_from(section)) if section else None

    @property
    def name(self) -> str:
        """The driver's."""
        known = (name for name, row in hand_drivers().items() if row.number == self.driver)
        return next(known, f"kind {self.driver}")

    def __str__(self) -> str:
        words = _WORDS.get(self.name, f"a hand ({self.name})")
        varies = self.name == "servo" and self.joints
        return f"{words} of {self.joints} joint{'s' * (self.joints != 1)}" if varies else words


def other_hand_words(wired: HandKind, wanted: HandKind) -> str:
    """A cause and, on a second line, its remedy."""
    other = f"{wanted} with other joints or wiring" if str(wanted) == str(wired) else wanted
    return (
        f"the board has {wired}, but this controller is for {other}\n"
        "if you have changed the hand, flash it with --change-hand"
    )
