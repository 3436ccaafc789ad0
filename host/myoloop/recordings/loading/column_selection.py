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


class Pick(NamedTuple):
    stream: Stream
    at: int

    @property
    def column(self) -> Column:
        return self.stream.columns[self.at]


@dataclass
class Picks:
    by_role: dict[Role, list[Pick]]
    aside: list[str]


def pick_columns(contents: Contents, options: Options) -> Picks:
    every = [Pick(stream, at) for stream in contents.streams if len(stream.values) for at in range(len(stream.columns))]
    chosen = {
        role: _named(choice, role, every)
        for role, option in _OPTIONS.items()
        if (choice := getattr(options, option)) is not None
    }
    taken = {pick for picks in chosen.values() for pick in picks}
    free = [pick for pick in every if pick not in taken]
    for role in _OPTIONS:
        chosen.setdefault(role, _in_order([pick for pick in free if pick.column.role == role and pick.column.default]))
    unknown = [pick for pick in free if pick.column.role == "unknown" and not (pick.column.words or pick.column.fault)]
    if contents.anonymous and not chosen["time"] and options.time is None and not (options.rate or contents.rate):
        chosen["time"] = _guess_time(unknown)
    if not chosen["emg"] and options.channels is None:
        chosen["emg"] = _guess_emg([pick for pick in unknown if pick not in chosen["time"]], contents.anonymous)
    if not chosen["emg"]:
        faults = [pick.column.fault for pick in free if pick.column.fault and pick.column.role == "unknown"]
        raise InputError(
            f"no EMG found; it has {_inventory(contents)}\n"
            + (faults[0] if faults else "if some of that is EMG, name it with --channels")
        )
    for role in ("label", "rep", "elbow"):
        chosen[role] = _only_one(chosen[role], _OPTIONS[role], getattr(options, _OPTIONS[role]) is not None)
    used = {pick for picks in chosen.values() for pick in picks}
    for role, picks in chosen.items():
        _check_usable(picks, role)
    return Picks(chosen, [*(pick.column.name for pick in every if pick not in used), *contents.extras])


def _inventory(contents: Contents) -> str:
    held = []
    for stream in contents.streams:
        group = stream.columns[0].group if stream.columns else ""
        shape = f"{len(stream.values)} × {len(stream.columns)}" + (f" at {stream.rate:g} Hz" if stream.rate else "")
        held += [f"{group} ({shape})"] if group else [column.name for column in stream.columns]
    return listed([*held, *contents.extras], 24) or "no data"


def _check_usable(picks: list[Pick], role: Role) -> None:
    for column in (pick.column for pick in picks):
        if column.fault:
            raise InputError(column.fault)
        if column.words and role not in ("label", "rep"):
            example = next(iter(column.words.values()))
            raise InputError(
                f"{column.name} holds text such as {example[:40]!r}, not numbers\n"
                f"correct it, or name other columns with --{_OPTIONS[role]}"
            )


def _only_one(picks: list[Pick], option: str, named: bool) -> list[Pick]:
    names = listed(pick.column.name for pick in picks)
    if len(picks) > 1 and named:
        raise InputError(f"--{option} takes one column, not {names}")
    if len(picks) < 2:
        return picks
    best = min(picks, key=lambda pick: not option.startswith(pick.column.name.lower()))
    note(f"of {names}, took {best.column.name} as the {option}; to take another, use --{option}")
    return [best]


def _in_order(picks: list[Pick]) -> list[Pick]:
    """Numbered channels go by their numbers, wherever their columns stand."""
    numbers = [re.fullmatch(r"emg[ _-]?([0-9]{1,4})", pick.column.name.lower()) for pick in picks]
    keys = [int(match[1]) for match in numbers if match]
    if len(set(keys)) != len(picks):
        return picks
    return [picks[index] for index in np.argsort(keys)]


def _named(choice: Choice, role: Role, every: list[Pick]) -> list[Pick]:
    whole = isinstance(choice, str) and any(pick.column.name == choice for pick in every)
    wanted = [str(choice)] if whole else terms(choice)
    if wanted == ["none"]:
        return []
    if not wanted:
        raise InputError(f"--{_OPTIONS[role]} is empty; name a column, or say none")
    picks = [pick for term in wanted for pick in _matches(term, role, every)]
    if twice := [pick.column.name for pick, uses in Counter(picks).items() if uses > 1]:
        raise InputError(f"--{_OPTIONS[role]} names {listed(twice)} twice")
    numbers = [str(number) for term in wanted for number in (number_range(term) or ())[: len(picks)]]
    if numbers and numbers != [re.sub(r".*\D", "", pick.column.name) for pick in picks]:
        note(f"--{_OPTIONS[role]} took {listed(pick.column.name for pick in picks)} (numbers count from 0)")
    return picks


def _matches(term: str, role: Role, every: list[Pick]) -> list[Pick]:
    """The columns of one term: a name, a variable, a pattern, numbers, or a variable and numbers ("glove:0-4")."""
    wanted = term.lower()
    spellings = (wanted, f"target_{wanted}", f"target {wanted}") if role == "target" else (wanted,)
    if found := [p for p in every if p.column.name.lower() in spellings or p.column.group.lower() == wanted]:
        return [pick for pick in found if pick.column.name == term] or found
    group, _, last = wanted.rpartition(":")
    pool = [pick for pick in every if pick.column.group.lower() == group] if group else every
    if not group and role in ("emg", "target"):
        pool = _in_order([pick for pick in every if pick.column.role == role]) or every
    if pool and (numbers := number_range(last)):
        if numbers[-1] >= len(pool):
            names = listed(pick.column.name for pick in pool)
            raise InputError(f"--{_OPTIONS[role]} {term}: the numbers run from 0 to {len(pool) - 1}, for {names}")
        return [pool[number] for number in numbers]
    if found := [pick for pick in every if fnmatchcase(pick.column.name.lower(), wanted)]:
        return found
    known = [name for pick in every for name in (pick.column.group, pick.column.name) if name]
    raise unknown_name(f"column for --{_OPTIONS[role]}:", term, list(dict.fromkeys(known))[:200])


def _steps(pick: Pick) -> np.ndarray:
    values = np.array(pick.stream.values[:20_000, pick.at], np.float64)
    return np.diff(values[np.isfinite(values)])


def _counts_up(steps: np.ndarray) -> bool:
    """True of a clock, and of a counter that wraps."""
    rising = steps[steps > 0]
    return len(rising) > 4 and bool(np.mean(steps < 0) < 0.001 or np.mean(steps == np.median(rising)) > 0.85)


def _guess_time(unknown: list[Pick]) -> list[Pick]:
    for pick in unknown if len(unknown) > 1 else ():
        steps = _steps(pick)
        if _counts_up(steps) and np.mean(steps < 0) < 0.001 and np.mean(steps > 0) > 0.1 and np.median(steps) != 1:
            note(f"took {pick.column.name} as the time, since it only rises; if it is not, use --time or --rate")
            return [pick]
    return []


def _guess_emg(unknown: list[Pick], anonymous: bool) -> list[Pick]:
    """Where nothing is called EMG: the columns named after muscles, or else all that move like a signal."""
    guess = [pick for pick in unknown if is_muscle(pick.column.name) and (anonymous or "V" in pick.column.unit)]
    if anonymous and unknown:
        longest = max(len(pick.stream.values) for pick in unknown)
        steps = {pick: _steps(pick) for pick in unknown if len(pick.stream.values) == longest}
        changes = {pick: np.mean(step != 0) for pick, step in steps.items() if len(step) and not _counts_up(step)}
        guess = [pick for pick, share in changes.items() if share > 0.15 * max(changes.values())]
        if len({pick.stream for pick in guess if len(pick.stream.columns) > 1}) > 1:
            return []  # several matrices: no telling which
    if guess:
        aside = listed(pick.column.name for pick in unknown if pick not in guess)
        note(
            f"nothing is named EMG; took {listed(pick.column.name for pick in guess)}"
            f"{f' and left {aside}' if aside else ''}; to take others, use --channels"
        )
    return guess
