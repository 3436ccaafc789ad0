"""The variables of a file of named arrays, and what they say of each other: names, units and rates."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import is_unit, role_of, spaced, unit_of
from myoloop.recordings.loading.contents import MAX_FILE_COLUMNS, MAX_VALUES, check_size
from myoloop.recordings.loading.options import SECONDS_PER_UNIT
from myoloop.recordings.loading.stated_rates import stated_rates
from myoloop.recordings.notes import note

MAX_ITEM_BYTES = 4096
RATE_KEY = re.compile(
    r"(emg ?)?(rate|fs|sf|sr|s ?rate|s ?freq|f ?samp(le)?|freq(uency)?"
    r"|samp(le|ling)? ?(rate|freq(uency)?))( ?hz| ?emg)?"
)
_INTERVAL_KEY = re.compile(r"(dt|isi|interval|sampl(e|ing) ?(interval|period))( (?P<unit>[mu]?s))?")
_NAMES_KEY = re.compile(r"(ch|chan|channel)? ?(names?|labels?|titles?)|channels|columns|muscles")


@dataclass(frozen=True)
class Unreadable:
    what: str


Variables = dict[str, NDArray[Any] | Unreadable]


class Budget:
    """Counts the values that a file's arrays claim, to refuse it before they are read."""

    values = 0

    def spend(self, name: str, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        check_size(max(shape, default=1), 1, name)
        self.values += math.prod(shape) * math.ceil(dtype.itemsize / 8)
        if self.values > MAX_VALUES or min(shape, default=1) < 0 or dtype.itemsize > MAX_ITEM_BYTES:
            raise InputError(f"{name} claims the shape {shape}, past the limit of {MAX_VALUES:,} values in a file")


def leaf(name: str) -> str:
    return name.rpartition(".")[2].lower()


def find(variables: Variables, key: str) -> NDArray[Any] | None:
    """The array of that name, in any case, at the top or inside a struct."""
    for name in sorted(variables, key=len):
        if leaf(name) == key.lower():
            if isinstance(value := variables[name], Unreadable):
                raise InputError(f"{name} holds {value.what}")
            return value
    return None


def texts(variables: Variables, key: str) -> list[str]:
    return _texts(find(variables, key))


def _texts(value: NDArray[Any] | None) -> list[str]:
    items = [] if value is None else value.ravel()[: MAX_FILE_COLUMNS + 1].tolist()
    return [(item.decode(errors="replace") if isinstance(item, bytes) else str(item)).strip() for item in items]


def _fields(variables: Variables, struct: str) -> dict[str, NDArray[Any]]:
    """The fields of a struct, or the variables at the top if it is ""."""
    return {n: one for n, one in variables.items() if n.rpartition(".")[0] == struct and isinstance(one, np.ndarray)}


def channel_names(variables: Variables, struct: str, count: int) -> tuple[str, list[str]] | None:
    """The field that has a name for each of ``count`` channels, and those names."""
    for name, value in _fields(variables, struct).items():
        is_list = value.dtype.kind in "SU" and value.size == count and _NAMES_KEY.fullmatch(spaced(leaf(name)))
        if is_list and (count > 1 or role_of(leaf(name)) != "label") and all(names := _texts(value)):
            return name, names
    return None


def channel_units(variables: Variables, struct: str, count: int) -> list[str]:
    for name, value in _fields(variables, struct).items():
        is_list = leaf(name) in ("unit", "units") and value.dtype.kind in "SU" and value.size in (1, count)
        if is_list and any(map(is_unit, units := _texts(value))):
            return [unit_of(units[at % len(units)]) for at in range(count)]
    return []


def _rate_in(name: str, variables: Variables) -> float | None:
    value, key = variables[name], spaced(leaf(name))
    interval = _INTERVAL_KEY.fullmatch(key)
    if not (interval or RATE_KEY.fullmatch(key)) or not isinstance(value, np.ndarray) or not 0 < value.size <= 256:
        return None
    if value.dtype.kind in "SU":
        stated = stated_rates([f"{'interval' if interval else 'rate'}: {_texts(value)[0]}"])
        return stated[0].rate if stated else None
    if value.dtype.kind not in "iuf" or (value.size > 1 and np.ptp(value)):
        return None
    number, units = float(value.flat[0]), variables.get(f"{name}_units")
    if not interval:
        return number
    unit = interval["unit"] or (unit_of(_texts(units)[0]) if isinstance(units, np.ndarray) and units.size else "")
    if not number > 0 or (unit not in SECONDS_PER_UNIT and number >= 0.1):
        return None
    return float(f"{1 / (number * SECONDS_PER_UNIT.get(unit, 1)):.7g}")


def stated_rate(variables: Variables, struct: str | None = None) -> float | None:
    """The rate that a struct's own fields give; or, without one, the likeliest anywhere in the file."""
    names = list(variables if struct is None else _fields(variables, struct))
    rates = {name: rate for name in names if (rate := _rate_in(name, variables)) is not None}
    if not rates:
        return None
    name = min(
        rates, key=lambda n: (n != "rate", not RATE_KEY.fullmatch(spaced(leaf(n))), "emg" not in n.lower(), len(n))
    )
    if name != "rate" and struct is None:
        note(f"took the rate, {rates[name]:g} Hz, from {name}; if that is wrong, use --rate")
    return rates[name]
