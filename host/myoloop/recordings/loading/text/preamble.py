"""What the lines above a table say of its channels and its rate."""

import re
from itertools import pairwise
from typing import NamedTuple

from myoloop.recordings.loading.column_roles import is_unit, spaced, unit_of
from myoloop.recordings.loading.text.cells import BLANK, Dialect, is_figure

_CHANNEL_LINE = re.compile(r"(?:channel|chan|ch|column|col)[ _]?\d{1,4} ?[:=][\s,;]*(?P<about>\S.*)", re.IGNORECASE)
_UNIT_KEY = re.compile(r"\bunits?\b[\s:=,;\"']+([^\s,;\"']+)", re.IGNORECASE)


class Channel(NamedTuple):
    name: str
    unit: str


def _text(line: str) -> str:
    return re.sub("[ \xa0]+", " ", line).strip(BLANK).lstrip("#% ")


def described_channels(preamble: list[str]) -> tuple[list[Channel], list[str]]:
    """The channels that have lines of their own, and the preamble's other lines."""
    live = [at for at, line in enumerate(preamble) if line.strip(BLANK)]
    for position, at in enumerate(live):
        # AcqKnowledge counts its channels, and then gives each a line for its name and a line for its unit.
        if count := re.fullmatch(r"(\d{1,3})[ ,;\t]channels?", _text(preamble[at]), re.IGNORECASE):
            for candidates in (live[position + 1 :], list(range(at + 1, len(preamble)))):  # a unit may be empty
                own = candidates[: 2 * int(count[1])]
                texts = [_text(preamble[line]) for line in own]
                units = texts[1::2]
                if len(own) == 2 * int(count[1]) > 0 and any(map(is_unit, units)) and not any(map(is_unit, texts[::2])):
                    return list(map(Channel, texts[::2], units)), preamble[own[-1] + 1 :]
    matches = [_CHANNEL_LINE.fullmatch(_text(line)[:500]) for line in preamble]
    others = [line for line, match in zip(preamble, matches, strict=True) if not match]
    return [_channel(match["about"]) for match in matches if match], others


def _channel(about: str) -> Channel:
    """From text such as "'Biceps', 500 values, units: mV" or "Biceps, mV"."""
    first, *details = (part.strip(" '\"") for part in re.split(r"[,;\t]", about))
    keyed = _UNIT_KEY.search(about)
    return Channel(first, keyed[1].rstrip(".") if keyed else next(filter(is_unit, details), ""))


def details(preamble: list[str], dialect: Dialect) -> list[str]:
    """The preamble's lines, and one of "key: value" for each cell of a row of values under a row of keys."""
    rows = [Dialect(dialect.separator).split(line.lstrip("#% ")) for line in preamble[:200] if line.strip(BLANK)]
    paired = [
        f"{key}: {value}"
        for keys, values in pairwise(rows)
        if len(keys) >= len(values) > 1 and not any(map(is_figure, keys)) and any(map(is_figure, values))
        if not is_figure(values[0]) or len(keys) == len(values)
        for key, value in zip(keys, values, strict=False)
        if not re.search(r"[:=]|\d", key) and not re.search(r"[:=]$", values[0])
    ]
    return [*preamble[:2000], *paired]


def common_unit(lines: list[str]) -> str:
    """The unit of a line such as "Units: mV", which is that of every channel."""
    pattern = r"(?:emg |signal |data |y |measure\w* |amplitude )?units? (\S+)"
    units = {unit_of(match[1]) for line in lines if (match := re.fullmatch(pattern, spaced(line)))}
    return units.pop() if len(units) == 1 else ""


def lone_number(preamble: list[str]) -> float | None:
    """The last line that is only a number. Vicon gives each section's rate so."""
    texts = (_text(line) for line in reversed(preamble[-8:]))
    return next((float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)), None)


def frame_rate(lines: list[str]) -> float | None:
    pattern = re.compile(r"(?:frame[ _]?rate|fps)(?: ?[(\[]\w+[)\]])?[\s:=,;\"]+(\d+(?:\.\d+)?)", re.IGNORECASE)
    return next((float(match[1]) for line in lines if (match := pattern.search(line))), None)
