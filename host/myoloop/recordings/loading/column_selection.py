"""Which of a file's columns are the EMG, the targets and so on: those named by the user, or else by the file."""

import re
from collections import Counter
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from myoloop.errors import InputError, unknown_name
from myoloop.recordings.loading.column_roles import is_muscle
from myoloop.recordings.loading.contents import Column, Contents, Role, Stream
from myoloop.recordings.loading.options import Choice, Options, number_range, terms
from myoloop.recordings.notes import listed, note

_OPTIONS: dict[Role, str] = {
    "time": "time",
    "label": "labels",
    "rep": "repetitions",
    "elbow": "elbow",
    "target": "targets",
    "emg": "channels",
}


class ColumnRef(NamedTuple):
    """One column of one of the file's streams."""

    stream: Stream
    at: int

    @property
    def column(self) -> Column:
        return self.stream.columns[self.at]


@dataclass
class ColumnSelection:
    by_role: dict[Role, list[ColumnRef]]
    aside: list[str]


def select_columns(contents: Contents, options: Options) -> ColumnSelection:
    every = [
        ColumnRef(stream, at) for stream in contents.streams if len(stream.values) for at in range(len(stream.columns))
    ]
    chosen = {
        role: _named(choice, role, every)
        for role, option in _OPTIONS.items()
        if (choice := getattr(options, option)) is not None
    }
    taken = {ref for refs in chosen.values() for ref in refs}
    free = [ref for ref in every if ref not in taken]
    for role in _OPTIONS:
        chosen.setdefault(role, _in_order([ref for ref in free if ref.column.role == role and ref.column.default]))
    unknown = [ref for ref in free if ref.column.role == "unknown" and not (ref.column.words or ref.column.fault)]
    if contents.anonymous and not chosen["time"] and options.time is None and not (options.rate or contents.rate):
        chosen["time"] = _guess_time(unknown)
    if not chosen["emg"] and options.channels is None:
        chosen["emg"] = _guess_emg([ref for ref in unknown if ref not in chosen["time"]], contents.anonymous)
    if not chosen["emg"]:
        faults = [ref.column.fault for ref in free if ref.column.fault and ref.column.role == "unknown"]
        raise InputError(
            f"no EMG found; it has {_inventory(contents)}\n"
            + (faults[0] if faults else "if some of that is EMG, name it with --channels")
        )
    for role in ("label", "rep", "elbow"):
        chosen[role] = _only_one(chosen[role], _OPTIONS[role], getattr(options, _OPTIONS[role]) is not None)
    used = {ref for refs in chosen.values() for ref in refs}
    for role, refs in chosen.items():
        _check_usable(refs, role)
    return ColumnSelection(chosen, [*(ref.column.name for ref in every if ref not in used), *contents.extras])


def _inventory(contents: Contents) -> str:
    held = []
    for stream in contents.streams:
        group = stream.columns[0].group if stream.columns else ""
        shape = f"{len(stream.values)} × {len(stream.columns)}" + (f" at {stream.rate:g} Hz" if stream.rate else "")
        held += [f"{group} ({shape})"] if group else [column.name for column in stream.columns]
    return listed([*held, *contents.extras], 24) or "no data"


def _check_usable(refs: list[ColumnRef], role: Role) -> None:
    for column in (ref.column for ref in refs):
        if column.fault:
            raise InputError(column.fault)
        if column.words and role not in ("label", "rep"):
            example = next(iter(column.words.values()))
            raise InputError(
                f"{column.name} holds text such as {example[:40]!r}, not numbers\n"
                f"correct it, or name other columns with --{_OPTIONS[role]}"
            )


def _only_one(refs: list[ColumnRef], option: str, named: bool) -> list[ColumnRef]:
    names = listed(ref.column.name for ref in refs)
    if len(refs) > 1 and named:
        raise InputError(f"--{option} takes one column, not {names}")
    if len(refs) < 2:
        return refs
    best = min(refs, key=lambda ref: not option.startswith(ref.column.name.lower()))
    note(f"of {names}, took {best.column.name} as the {option}; to take another, use --{option}")
    return [best]


def _in_order(refs: list[ColumnRef]) -> list[ColumnRef]:
    """Numbered channels go by their numbers, wherever their columns stand."""
    numbers = [re.fullmatch(r"emg[ _-]?([0-9]{1,4})", ref.column.name.lower()) for ref in refs]
    keys = [int(match[1]) for match in numbers if match]
    if len(set(keys)) != len(refs):
        return refs
    return [refs[index] for index in np.argsort(keys)]


def _named(choice: Choice, role: Role, every: list[ColumnRef]) -> list[ColumnRef]:
    whole = isinstance(choice, str) and any(ref.column.name == choice for ref in every)
    wanted = [str(choice)] if whole else terms(choice)
    if wanted == ["none"]:
        return []
    if not wanted:
        raise InputError(f"--{_OPTIONS[role]} is empty; name a column, or say none")
    refs = [ref for term in wanted for ref in _matches(term, role, every)]
    if twice := [ref.column.name for ref, uses in Counter(refs).items() if uses > 1]:
        raise InputError(f"--{_OPTIONS[role]} names {listed(twice)} twice")
    numbers = [str(number) for term in wanted for number in (number_range(term) or ())[: len(refs)]]
    if numbers and numbers != [re.sub(r".*\D", "", ref.column.name) for ref in refs]:
        note(f"--{_OPTIONS[role]} took {listed(ref.column.name for ref in refs)} (numbers count from 0)")
    return refs


def _matches(term: str, role: Role, every: list[ColumnRef]) -> list[ColumnRef]:
    """The columns of one term: a name, a variable, a pattern, numbers, or a variable and numbers ("glove:0-4")."""
    wanted = term.lower()
    spellings = (wanted, f"target_{wanted}", f"target {wanted}") if role == "target" else (wanted,)
    if found := [p for p in every if p.column.name.lower() in spellings or p.column.group.lower() == wanted]:
        return [ref for ref in found if ref.column.name == term] or found
    group, _, last = wanted.rpartition(":")
    pool = [ref for ref in every if ref.column.group.lower() == group] if group else every
    if not group and role in ("emg", "target"):
        pool = _in_order([ref for ref in every if ref.column.role == role]) or every
    if pool and (numbers := number_range(last)):
        if numbers[-1] >= len(pool):
            names = listed(ref.column.name for ref in pool)
            raise InputError(f"--{_OPTIONS[role]} {term}: the numbers run from 0 to {len(pool) - 1}, for {names}")
        return [pool[number] for number in numbers]
    if found := [ref for ref in every if fnmatchcase(ref.column.name.lower(), wanted)]:
        return found
    known = [name for ref in every for name in (ref.column.group, ref.column.name) if name]
    raise unknown_name(f"column for --{_OPTIONS[role]}:", term, list(dict.fromkeys(known))[:200])


def _steps(ref: ColumnRef) -> np.ndarray:
    values = np.array(ref.stream.values[:20_000, ref.at], np.float64)
    return np.diff(values[np.isfinite(values)])


def _counts_up(steps: np.ndarray) -> bool:
    """True of a clock, and of a counter that wraps."""
    rising = steps[steps > 0]
    return len(rising) > 4 and bool(np.mean(steps < 0) < 0.001 or np.mean(steps == np.median(rising)) > 0.85)


def _guess_time(unknown: list[ColumnRef]) -> list[ColumnRef]:
    for ref in unknown if len(unknown) > 1 else ():
        steps = _steps(ref)
        if _counts_up(steps) and np.mean(steps < 0) < 0.001 and np.mean(steps > 0) > 0.1 and np.median(steps) != 1:
            note(f"took {ref.column.name} as the time, since it only rises; if it is not, use --time or --rate")
            return [ref]
    return []


def _guess_emg(unknown: list[ColumnRef], anonymous: bool) -> list[ColumnRef]:
    """Where nothing is called EMG: the columns named after muscles, or else all that move like a signal."""
    guess = [ref for ref in unknown if is_muscle(ref.column.name) and (anonymous or "V" in ref.column.unit)]
    if anonymous and unknown:
        longest = max(len(ref.stream.values) for ref in unknown)
        steps = {ref: _steps(ref) for ref in unknown if len(ref.stream.values) == longest}
        changes = {ref: np.mean(step != 0) for ref, step in steps.items() if len(step) and not _counts_up(step)}
        guess = [ref for ref, share in changes.items() if share > 0.15 * max(changes.values())]
        if len({ref.stream for ref in guess if len(ref.stream.columns) > 1}) > 1:
            return []  # several matrices: no telling which
    if guess:
        aside = listed(ref.column.name for ref in unknown if ref not in guess)
        note(
            f"nothing is named EMG; took {listed(ref.column.name for ref in guess)}"
            f"{f' and left {aside}' if aside else ''}; to take others, use --channels"
        )
    return guess
