"""What a user can say about a file that the file does not."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from myoloop.errors import InputError, unknown_name
from myoloop.recordings.recording import SIGNALS, UNITS, Signal, checked_rate

Choice = str | int | Sequence[str | int]

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86_400.0}
AXES = ("channels", "epochs", "samples")
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    rate: float | None = None
    signal: Signal | None = None
    units: str | None = None
    channels: Choice | None = None
    targets: Choice | None = None
    labels: Choice | None = None
    repetitions: Choice | None = None
    elbow: Choice | None = None
    time: Choice | None = None
    time_unit: str | None = None
    rest: str | int | None = None
    movements: Choice | None = None
    clips: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unlabelled: Choice | None = None
    axes: str | Sequence[str] | None = None
    sheet: str | None = None


_CHOICES: dict[str, Mapping[str, str]] = {
    "signal": {name: name for name in SIGNALS},
    "units": {name: name for name in UNITS},
    "time_unit": {name: name for name in SECONDS_PER_UNIT},
    "separator": SEPARATORS,
    "decimal": DECIMALS,
}


def _as_typed(value: Any) -> Any:
    """In an ASCII locale, an argument's other characters arrive as the bytes of their UTF-8."""
    return value.encode(errors="surrogateescape").decode(errors="replace") if isinstance(value, str) else value


def checked_options(given: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    options = {name: _as_typed(value) for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in known:
            raise unknown_name("reading option", name, known)
        if name in _CHOICES and value not in _CHOICES[name].values():
            spelt = {key.lower(): meant for key, meant in _CHOICES[name].items()}
            if (meant := spelt.get(str(value).lower().replace("µ", "u"))) is None:
                raise unknown_name(f"--{name.replace('_', '-')}", str(value), _CHOICES[name])
            options[name] = meant
    if "rate" in options:
        options["rate"] = checked_rate(options["rate"])
    if "axes" in options and sorted(terms(options["axes"])) != list(AXES):
        raise InputError(f"--axes takes {', '.join(AXES)} in the array's order, not {given['axes']!r}")
    if "encoding" in options:
        try:
            options["encoding"] = codecs.lookup(options["encoding"]).name
            "".encode(options["encoding"])
        except LookupError:
            raise InputError(f"unknown --encoding {given['encoding']!r}; try utf-8, cp1252 or cp1251") from None
    return Options(**options)


def terms(choice: Choice) -> list[str]:
    """The items of a list, given as one or as text with commas."""
    items = choice.split(",") if isinstance(choice, str) else choice if hasattr(choice, "__iter__") else [choice]
    return [text for item in items if (text := str(item).strip())]


def number_range(term: str) -> range | None:
    """The numbers that a term such as "3" or "0-7" stands for."""
    first, dash, last = term.partition("-")
    if not (first.isdecimal() and (last.isdecimal() or not dash)) or len(term) > 24:
        return None
    return range(int(first), int(last or first) + 1) or None
