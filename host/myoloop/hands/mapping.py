"""Which decoded DoF each joint follows."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from myoloop.errors import InputError, unknown_name
from myoloop.hands.description import Digit, Hand, Joint, built_in_hands, load_hand

log = logging.getLogger(__name__)

# What a closing joint falls back on: its digit's DoF, then the whole hand's. A minus sign reverses a DoF.
_DIGIT_NAMES = ("{digit}", "{digit}_flexion", "{digit}_flex", "flex_{digit}", "{digit}_mcp")
_HAND_NAMES = ("close_hand", "closed_hand", "hand_close", "hand_closed", "close", "hand", "grip", "grasp", "fist")
WRIST_NAMES = {
    "pronation": ("pronation", "wrist_pronation", "-supination", "-wrist_supination"),
    "wrist_flexion": ("wrist_flexion", "flex_wrist", "flex_hand"),
}


class Source(NamedTuple):
    dof: int = 0
    sign: int = 0  # 0 for a joint that stays at rest


def find_source(wanted: Iterable[str], dofs: Sequence[str]) -> Source:
    """The first of the wanted names that is among the DoF, in any case."""
    known = [name.lower() for name in dofs]
    for name in wanted:
        if name.lower().removeprefix("-") in known:
            return Source(known.index(name.lower().removeprefix("-")), -1 if name.startswith("-") else 1)
    return Source()


def usual_names(digit: str, joint: str, *, follows: Sequence[str] = (), closes: bool = True) -> list[str]:
    """The names of the DoF that suit a joint, best first."""
    names = [f"{digit}_{joint}", *follows, *((*_DIGIT_NAMES, *_HAND_NAMES) if closes else ())]
    return [name.replace("{digit}", digit) for name in names]


def _source(hand: Hand, digit: Digit, joint: Joint, dofs: Sequence[str]) -> Source:
    keys = [f"{digit.name}.{joint.name}", *((digit.name, "all") if joint.closes else ())]
    chosen = [hand.map[key] for key in keys if key in hand.map]
    return find_source(chosen or usual_names(digit.name, joint.name, follows=joint.follows, closes=joint.closes), dofs)


def joint_sources(hand: Hand, dofs: Sequence[str]) -> list[list[Source]]:
    """For each digit, its joints' sources."""
    if not dofs:
        raise InputError(
            "the controller has no DoF for a hand to follow, as none of its classes has a posture\n"
            "give each one by its number or name, as in: train --postures 1=close,2=open,3=pinch"
        )
    joints = [connection.label for connection in hand.connections()]
    parts = ["all", *(digit.name for digit in hand.digits), *joints]
    for part, dof in hand.map.items():
        if part not in parts:
            raise unknown_name("digit or joint", part, parts)
        if not find_source([dof], dofs).sign:
            raise unknown_name("DoF", dof, dofs)
    sources = [[_source(hand, digit, joint, dofs) for joint in digit.joints] for digit in hand.digits]
    if not any(source.sign for digit in sources for source in digit):
        built_in = next(name for name in built_in_hands() if load_hand(name).driver == hand.driver)
        raise InputError(
            f"no joint of the hand has a DoF to follow among {', '.join(dofs[:8])}"
            f"{', ...' if len(dofs) > 8 else ''}\n"
            f'give a TOML file with: extends = "{built_in}", then [map], then index = "NAME" or all = "NAME"'
        )
    return sources


def wrist_sources(hand: Hand, dofs: Sequence[str]) -> list[Source]:
    sources = []
    for joint in hand.wrist.joints if hand.wrist else ():
        chosen = hand.map.get(f"wrist.{joint.name}")
        sources.append(find_source([chosen] if chosen else [*joint.follows, *WRIST_NAMES[joint.name]], dofs))
        if not sources[-1].sign:
            log.warning(
                "the wrist's %s has no DoF to follow and stays at rest; the protocol wrist cues one", joint.name
            )
    return sources
