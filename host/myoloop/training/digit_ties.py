"""Digits that move as one, for a wearer who cannot move them apart."""

import re
from collections.abc import Sequence

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.errors import InputError, unknown_name


def _digit(target: str) -> str:
    """``ring_mcp`` belongs to ``ring``. The thumb's opposition is a movement of its own."""
    return target if "opposition" in target.lower() else re.split(r"[_. -]", target)[0]


def _joints(name: str, targets: Sequence[str]) -> list[int]:
    if name in targets:
        return [targets.index(name)]
    if joints := [index for index, target in enumerate(targets) if _digit(target).lower() == name.lower()]:
        return joints
    raise unknown_name("digit or target in tied_digits", name, [*map(_digit, targets), *targets])


def decoded_dofs(targets: Sequence[str], tied_digits: Sequence[Sequence[str]]) -> Ints:
    """For each target, the number of the decoded DoF that drives it.

    Digits with as many joints as each other are tied joint by joint; otherwise all their joints become one DoF.
    """
    leader = np.arange(len(targets))
    for group in tied_digits:
        digits = [_joints(name, targets) for name in group]
        if len({tuple(joints) for joints in digits}) < 2:
            raise InputError('each group in tied_digits needs two digits or more, as in [["ring", "little"]]')
        alike = len({len(joints) for joints in digits}) == 1
        for together in np.transpose(digits) if alike else [np.concatenate(digits)]:
            leader[np.isin(leader, leader[together])] = leader[together].min()
    return np.unique(leader, return_inverse=True)[1]


def merged(positions: Floats, drivers: Ints) -> Floats:
    """A column for each decoded DoF. It goes as far as any of its targets, so that a cue for one moves them all."""
    groups = (positions[:, drivers == dof] for dof in range(drivers.max() + 1))
    return np.column_stack([group.max(axis=1, initial=0) + group.min(axis=1, initial=0) for group in groups])
