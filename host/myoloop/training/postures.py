"""The posture of the hand that each class commands."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller import ONE, Output
from myoloop.cue_protocols import DIGITS, built_in_protocols, load_protocol
from myoloop.errors import unknown_name
from myoloop.model.stages.shape import Shape
from myoloop.training.dofs import Dofs
from myoloop.training.model_builder import ModelBuilder

log = logging.getLogger(__name__)

Table = Mapping[str, Mapping[str, float] | str]  # postures by DoF, or by a common name

WRIST = ("pronation", "wrist_flexion")
DOFS = (*DIGITS, *WRIST)

_FIST = dict.fromkeys(DIGITS[:5], 1.0)
# Common names, besides the movements of the built-in cue protocols. _key makes "Side Grip" and "side" one name.
_COMMON: Mapping[str, Mapping[str, float]] = {
    "rest|relax|neutral|no motion|no movement": {},
    "close|closed|fist|power|cylindrical|cylinder": {**_FIST, "thumb_opposition": 0.5},
    "open|spread": dict.fromkeys(DIGITS[:5], -1.0),
    "pinch|fine|tip|tip pinch|precision": {"thumb": 0.5, "index": 0.7, "thumb_opposition": 1.0},
    "tripod|chuck|three finger": {"thumb": 0.5, "index": 0.7, "middle": 0.7, "thumb_opposition": 1.0},
    "key|side|lateral pinch": {**_FIST, "thumb": 0.7},
    "point|pointer|pointing|index point": {**_FIST, "index": -1.0},
    "agree|thumb up|thumbs up": {**_FIST, "thumb": -1.0},
    "hook": {**_FIST, "thumb": 0.0},
    "spherical|sphere|ball": {**dict.fromkeys(DIGITS[:5], 0.5), "thumb_opposition": 1.0},
    "pronation|pronate|wrist pronation|forearm pronation|palm down": {"pronation": 1.0},
    "supination|supinate|wrist supination|forearm supination|palm up": {"pronation": -1.0},
    "wrist flexion|flex wrist|flexion|flex|wave in": {"wrist_flexion": 1.0},
    "wrist extension|extend wrist|extension|extend|wave out": {"wrist_flexion": -1.0},
}


@dataclass(frozen=True, eq=False)
class Postures:
    labels: Ints  # the classes that have one
    positions: Floats  # labels × DoF, from -1 to 1
    shape: Shape
    outputs: tuple[Output, ...]

    @classmethod
    def named(cls, found: Mapping[int, Floats], dofs: tuple[str, ...]) -> "Postures":
        """From each label's value for every one of DOFS, of which ``dofs`` are the first."""
        ones = np.ones(len(dofs))
        shape, outputs = Shape(dofs, "", 0 * ones, ones, -ones, ones), tuple(Output(name, 1 / ONE) for name in dofs)
        return cls(np.array(list(found)), np.array(list(found.values()))[:, : len(dofs)], shape, outputs)

    def of(self, labels: Ints) -> Floats:
        """A row for each label, at rest for one that has no posture."""
        return np.asarray((labels[:, None] == self.labels) @ self.positions)


def postures_of(builder: ModelBuilder, names: Mapping[int, str], table: Table, wrist: bool = False) -> Postures | None:
    """By name from the recipe's table and the common names; failing those, from the targets; else there are none."""
    found = postures_by_name(names, table)
    if not wrist:
        found = {label: row for label, row in found.items() if row[: len(DIGITS)].any() or not row.any()}
    lacking = [name for label, name in names.items() if label not in found]
    if lacking and not table and builder.recording.targets is not None:
        return _from_targets(builder, np.array(list(names)))
    if not set(found) - {0}:
        return None
    if lacking:
        log.warning("the hand will not move for %s; --postures can give each one", ", ".join(lacking))
    return Postures.named(found, DOFS if wrist else DIGITS)


def _key(name: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return " ".join(sorted(set(words) - {"hand", "grip", "grasp"}))


@cache
def _common() -> dict[str, Mapping[str, float]]:
    known = {name: posture for aliases, posture in _COMMON.items() for name in aliases.split("|")}
    for cue_protocol in built_in_protocols():
        known |= {each.name: each.posture for each in load_protocol(cue_protocol).movements if not each.wrist}
    return known


def _by_key() -> dict[str, Mapping[str, float]]:
    return {_key(name): posture for name, posture in _common().items()}


def dof_vector(posture: Mapping[str, float] | str) -> Floats:
    """A value for each of DOFS."""
    if isinstance(posture, str):
        if _key(posture) not in _by_key():
            raise unknown_name("posture", posture, _common())
        posture = _by_key()[_key(posture)]
    if unknown := [name for name in posture if name not in DOFS]:
        raise unknown_name("digit", unknown[0], DOFS)
    return np.array([posture.get(name, 0.0) for name in DOFS])


def postures_by_name(names: Mapping[int, str], table: Table) -> dict[int, Floats]:
    """Each label's value for every one of DOFS, if the table or its own name gives it a posture."""
    known = _by_key()
    found: dict[int, Mapping[str, float] | str] = {
        label: known[_key(name)] for label, name in names.items() if _key(name) in known
    }
    if 0 in names:
        found[0] = {}
    labels = {str(label): label for label in names} | {name.lower(): label for label, name in names.items()}
    for name, posture in table.items():
        if name.lower() not in labels:
            raise unknown_name("movement in [postures]", name, labels)
        found[labels[name.lower()]] = posture
    return {label: dof_vector(posture) for label, posture in found.items()}


def _from_targets(builder: ModelBuilder, labels: Ints) -> Postures:
    assert builder.recording.labels is not None
    dofs, at_steps = Dofs.of(builder), builder.at_steps(builder.recording.labels)
    positions = np.array([_held(dofs.positions[at_steps == label]) for label in labels])
    positions[labels == 0] = 0
    return Postures(labels, positions, dofs.shape, dofs.outputs())


def _held(positions: Floats) -> Floats:
    """The usual posture in the half of a movement's steps that are furthest from rest; the others are on the way."""
    distance = np.linalg.norm(positions, axis=1)
    return np.asarray(np.median(positions[distance >= np.median(distance)], axis=0))
