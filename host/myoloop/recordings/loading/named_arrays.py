"""Files of named arrays (.npz, .mat, HDF5): the plain keys, and any others as columns that a user can name."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError, unknown_name
from myoloop.recordings.loading.column_roles import named_column, role_of, spaced, unit_of
from myoloop.recordings.loading.contents import FIRST_WORD, MAX_FILE_COLUMNS, Column, Contents, Stream
from myoloop.recordings.loading.variables import (
    RATE_KEY,
    Unreadable,
    Variables,
    channel_names,
    channel_units,
    find,
    leaf,
    stated_rate,
    texts,
)
from myoloop.recordings.notes import note
from myoloop.recordings.recording import SIGNALS, Signal

PLAIN_VERSION = 1
_DETAILS = {"rate", "signal", "units", "target_units", "target_names", "channel_names", "joins", "myoloop_format"}
MOST_DESCRIBED = 512  # variables; each is looked for among all the others


def as_stream(name: str, array: NDArray[Any]) -> Stream | None:
    """A variable as samples × columns, or None if it is no series."""
    array = array.squeeze() if array.ndim > 2 else array
    if array.size < 2 or array.ndim > 2 or array.dtype.kind not in "biufSU":
        return None
    template = named_column(name.rpartition(".")[2])
    if template.role == "unknown":
        of_struct = role_of(name) if leaf(name) in ("data", "values", "signal", "trial") else "unknown"
        template.role = of_struct if of_struct in ("emg", "other") else "unknown"
    elif template.role == "rep" and array.ndim == 2 and min(array.shape) > 1:
        template.role = "unknown"  # a matrix called "trial" holds its samples, not its number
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
        words = {FIRST_WORD + code: word.strip() for code, word in enumerate(spelt.astype(str).tolist())}
        array = FIRST_WORD + codes.reshape(array.shape)
    stem = "target" if leaf(name) == "targets" else name
    numbered = array.shape[1] > 1 or leaf(name) in ("emg", "targets")
    names = [f"{stem}{at}" for at in range(array.shape[1])] if numbered else [name]
    return Stream(
        array, [Column(title, template.role, template.unit, name, words=words, declared=numbered) for title in names]
    )


def _name_columns(contents: Contents, variables: Variables) -> None:
    for key, names_key, units_key in (("emg", "channel_names", "units"), ("targets", "target_names", "target_units")):
        names, units = texts(variables, names_key), texts(variables, units_key)
        for stream in (stream for stream in contents.streams if leaf(stream.columns[0].group) == key):
            if names and len(names) != len(stream.columns):
                raise InputError(f"{names_key} has {len(names)} names but {key} has {len(stream.columns)} columns")
            for at, column in enumerate(stream.columns):
                column.name = names[at] if names else column.name
                column.unit = unit_of(units[at % len(units)]) if units else column.unit


def _describe_streams(contents: Contents, variables: Variables) -> None:
    """Give a matrix the names, units and rate that stand beside it, which are then no columns themselves."""
    used, rates = set(), {}
    for stream in contents.streams[:MOST_DESCRIBED]:
        first, count = stream.columns[0], len(stream.columns)
        struct = first.group.rpartition(".")[0]
        is_signal = count > 1 or leaf(first.group) in ("data", "values", "signal")
        if first.words or first.role not in ("emg", "unknown", "other") or not is_signal:
            continue
        rates[stream] = stated_rate(variables, struct) if struct else None
        key, names = channel_names(variables, struct, count) or ("", [])
        used.add(key)
        if leaf(first.group) == "emg" and (not names or leaf(key) == "channel_names"):
            continue  # the plain keys
        units = channel_units(variables, struct, count) or [""] * count
        for column, name, unit in zip(stream.columns, names or [""] * count, units, strict=True):
            named = named_column(name or column.name, unit or column.unit)
            column.name, column.unit = named.name, named.unit
            if name and named.role != "unknown":
                column.role, column.declared = named.role, False
    contents.streams = [stream for stream in contents.streams if stream.columns[0].group not in used]
    if len(set(rates.values()) - {None}) > 1:  # each struct has its own
        for stream, rate in rates.items():
            stream.rate = rate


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
        elif not RATE_KEY.fullmatch(spaced(leaf(name))) and not (name == "exercise" and version is not None):
            contents.extras.append(name)
    _name_columns(contents, variables)
    _describe_streams(contents, variables)
    exercise = variables.get("exercise")
    if isinstance(exercise, np.ndarray) and exercise.size == 1 and exercise.dtype.kind in "iuf":
        contents.exercise = int(exercise.item())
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
