"""Files of named arrays (.npz, .mat, HDF5): the plain keys, and any others as columns that a user can name."""

import math
import re
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError, unknown_name
from myoloop.recordings.loading.column_roles import named_column, role_of, spaced, unit_of
from myoloop.recordings.loading.contents import MAX_FILE_COLUMNS, MAX_VALUES, Column, Contents, Stream, check_size
from myoloop.recordings.notes import note
from myoloop.recordings.recording import SIGNALS, Signal

PLAIN_VERSION = 1
MAX_ITEM_BYTES = 4096
_RATE = r"(emg )?(rate|fs|sf|sr|s ?rate|s ?freq|freq(uency)?|sampl(e|ing) ?(rate|freq(uency)?))( hz| emg)?"
_DETAILS = {"rate", "signal", "units", "target_units", "target_names", "channel_names", "joins", "myoloop_format"}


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
    value = find(variables, key)
    items = [] if value is None else value.ravel()[: MAX_FILE_COLUMNS + 1].tolist()
    return [(item.decode(errors="replace") if isinstance(item, bytes) else str(item)).strip() for item in items]


def stated_rate(variables: Variables) -> float | None:
    names = [name for name in variables if re.fullmatch(_RATE, spaced(leaf(name)))]
    for name in sorted(names, key=lambda name: (name != "rate", "emg" not in name.lower(), len(name))):
        value = variables[name]
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf":
            if name != "rate":
                note(f"took the rate, {value.item():g} Hz, from {name}; if that is wrong, use --rate")
            return float(value.item())
    return None


def as_stream(name: str, array: NDArray[Any]) -> Stream | None:
    """A variable as samples × columns, or None if it is no series."""
    array = array.squeeze() if array.ndim > 2 else array
    if array.size < 2 or array.ndim > 2 or array.dtype.kind not in "biufSU":
        return None
    template = named_column(name.rpartition(".")[2])
    if template.role == "unknown":
        template.role = "emg" if leaf(name) in ("data", "values") and role_of(name) == "emg" else "unknown"
    array = array.reshape(-1, 1) if array.ndim == 1 else array
    if array.shape[1] > len(array) and (array.shape[1] > 64 or template.role != "emg"):
        if template.role == "emg" and len(array) > 1:
            note(f"{name} is {len(array)} × {array.shape[1]}; took its rows to be the channels")
        array = array.T
    if array.shape[1] > MAX_FILE_COLUMNS or (array.dtype.kind in "SU" and template.role not in ("label", "unknown")):
        return None
    words: dict[float, str] = {}
    if array.dtype.kind in "SU":
        spelt, codes = np.unique(array, return_inverse=True)
        words = {2.0**52 + code: word.strip() for code, word in enumerate(spelt.astype(str).tolist())}
        array = 2.0**52 + codes.reshape(array.shape)
    stem = "target" if leaf(name) == "targets" else name
    numbered = array.shape[1] > 1 or leaf(name) in ("emg", "targets")
    names = [f"{stem}{at}" for at in range(array.shape[1])] if numbered else [name]
    return Stream(array, [Column(title, template.role, template.unit, name, words=words) for title in names])


def _name_columns(contents: Contents, variables: Variables) -> None:
    for key, names_key, units_key in (("emg", "channel_names", "units"), ("targets", "target_names", "target_units")):
        names, units = texts(variables, names_key), texts(variables, units_key)
        for stream in (stream for stream in contents.streams if leaf(stream.columns[0].group) == key):
            if names and len(names) != len(stream.columns):
                raise InputError(f"{names_key} has {len(names)} names but {key} has {len(stream.columns)} columns")
            for at, column in enumerate(stream.columns):
                column.name = names[at] if names else column.name
                column.unit = unit_of(units[at % len(units)]) if units else column.unit


def plain_contents(kind: str, variables: Variables) -> Contents:
    if (version := find(variables, "myoloop_format")) is not None and version.item() != PLAIN_VERSION:
        raise InputError(f"it is in version {version.item()} of myoloop's format, not {PLAIN_VERSION}; update myoloop")
    signal = next(iter(texts(variables, "signal")[:1]), "").lower() if _is_text(variables, "signal") else ""
    if signal and signal not in SIGNALS:
        raise unknown_name("kind of signal", signal, SIGNALS)
    contents = Contents(kind, [], stated_rate(variables), cast(Signal, signal) or None, anonymous=True)
    for name, value in _fields_apart(variables).items():
        if isinstance(value, Unreadable) and role_of(leaf(name)) not in ("unknown", "other"):
            raise InputError(f"{name} holds {value.what}")
        if (leaf(name) in _DETAILS and (leaf(name) != "signal" or signal)) or leaf(name).startswith("label_"):
            continue
        if not isinstance(value, Unreadable) and (stream := as_stream(name, value)):
            contents.streams.append(stream)
        elif isinstance(value, np.ndarray) and (name == "emg" or (name in ("targets", "labels") and value.size)):
            raise InputError(
                f"{name} must be a row of numbers for each sample, not {value.dtype} of shape {value.shape}"
            )
        elif not re.fullmatch(_RATE, spaced(leaf(name))):
            contents.extras.append(name)
    _name_columns(contents, variables)
    _prefer_plain_keys(contents, find(variables, "joins"))
    numbers = find(variables, "label_values")
    if numbers is not None:
        contents.label_names = dict(zip(map(int, numbers.ravel()), texts(variables, "label_names"), strict=False))
    return contents


def _is_text(variables: Variables, key: str) -> bool:
    return (value := find(variables, key)) is not None and value.dtype.kind in "SU"


def _fields_apart(variables: Variables) -> Variables:
    """Each field of a record array as a variable of its own."""
    apart: Variables = {}
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names:
            apart |= {f"{name}.{field}": value[field] for field in value.dtype.names}
        else:
            apart[name] = value
    return apart


def _prefer_plain_keys(contents: Contents, joins: NDArray[Any] | None) -> None:
    """Beside a matrix called emg, something like emg_filtered is no further channel."""
    plain = [stream for stream in contents.streams if leaf(stream.columns[0].group) == "emg"][:1]
    for stream in contents.streams:
        if joins is not None:
            stream.joins = sorted({int(join) for join in joins.ravel() if 0 < join < len(stream.values)})
        for column in stream.columns if plain and stream not in plain else ():
            column.default = column.role != "emg"
