"""The posture of the hand that each class commands."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller import ONE, Output
from myoloop.cue_protocols import DIGITS, built_in_protocols, load_protocol, posture_vector
from myoloop.errors import unknown_name
from myoloop.model.stages.shape import Shape
from myoloop.training.dofs import Dofs
from myoloop.training.model_builder import ModelBuilder

log = logging.getLogger(__name__)

Table = Mapping[str, Mapping[str, float]]

_FIST = dict.fromkeys(DIGITS[:5], 1.0)
# Common names, besides the movements of the built-in cue protocols. _key makes "Side Grip" and "side" one name.
_COMMON: Table = {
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
}


@dataclass(frozen=True, eq=False)
class Postures:
    labels: Ints  # the classes that have one
    positions: Floats  # labels × DoF, from -1 to 1
    shape: Shape
    outputs: tuple[Output, ...]


def postures_of(builder: ModelBuilder, names: Mapping[int, str], table: Table) -> Postures | None:
    """By name from the recipe's table and the common names; failing those, from the targets; else there are none."""
    found = _by_name(names, table)
    lacking = [name for label, name in names.items() if label not in found]
    if lacking and not table and builder.recording.targets is not None:
        return _from_targets(builder, np.array(list(names)))
    if not set(found) - {0}:
        return None
    if lacking:
        log.warning("the hand will not move for %s; the recipe's [postures] can give each one", ", ".join(lacking))
    if all(position.max() > 0 for position in found.values()):
        log.warning("no class opens the hand; label some rest as 0")
    ones = np.ones(len(DIGITS))
    shape, outputs = Shape(DIGITS, "", 0 * ones, ones, -ones, ones), tuple(Output(name, 1 / ONE) for name in DIGITS)
    return Postures(np.array(list(found)), np.array(list(found.values())), shape, outputs)


def _key(name: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return " ".join(sorted(set(words) - {"hand", "grip", "grasp"}))


def _by_name(names: Mapping[int, str], table: Table) -> dict[int, Floats]:
    known = {_key(name): posture for aliases, posture in _COMMON.items() for name in aliases.split("|")}
    for cue_protocol in built_in_protocols():
        known |= {_key(movement.name): movement.posture for movement in load_protocol(cue_protocol).movements}
    found = {label: known[_key(name)] for label, name in names.items() if _key(name) in known}
    if 0 in names:
        found[0] = {}
    labels = {str(label): label for label in names} | {name.lower(): label for label, name in names.items()}
    for name, posture in table.items():
        if name.lower() not in labels:
            raise unknown_name("movement in [postures]", name, labels)
        found[labels[name.lower()]] = posture
    return {label: posture_vector(posture) for label, posture in found.items()}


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
