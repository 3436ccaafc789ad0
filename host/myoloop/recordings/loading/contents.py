"""What a reader hands over: everything that a file holds, before anything is selected from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.recordings.paging import blocks
from myoloop.recordings.recording import Signal

Role = Literal["emg", "target", "label", "rep", "elbow", "time", "other", "unknown"]

FIRST_WORD = 2.0**52  # words are stored as numbers from here up
MAX_FILE_BYTES = 32 << 30
MAX_SAMPLES = 1 << 27  # 18 hours at 2 kHz
MAX_VALUES = 1 << 31  # an hour of 256 channels at 2 kHz
MAX_FILE_COLUMNS = 4096
MAX_DEFLATE_RATIO = 1100  # deflate cannot pack tighter than 1032 to 1
MAX_PACKING_RATIO = 100  # recordings pack 2 to 20 times
SMALL_UNPACKED_BYTES = 32 << 20  # so little is harmless, however tightly it was packed


@dataclass
class Column:
    name: str
    role: Role = "unknown"
    unit: str = ""
    group: str = ""  # the variable or stream that holds it
    default: bool = True  # whether it is taken for its role without being named
    words: dict[float, str] = field(default_factory=dict)  # values that stand for text
    fault: str = ""  # why it cannot be used
    declared: bool = False  # the format gives its role, so neither its name nor its values can overrule that


@dataclass(eq=False)
class Stream:
    """Columns sampled together. One with no rate, times or time column runs on the EMG's clock."""

    values: NDArray[Any]  # rows × columns; NaN where a value is missing
    columns: list[Column]
    rate: float | None = None  # as the file declares it
    times: Floats | None = None  # seconds
    counted: bool = False  # the times come from a sample counter, so have no jitter
    joins: Sequence[int] = ()
    place: Callable[[int], str] = "sample {}".format  # where a user finds a row
    stated_rate: float | None = None  # as free text has it, which timestamps may overrule
    markers: list[tuple[int, str]] = field(default_factory=list)  # rows, and the comments written beside them

    def column(self, index: int) -> Floats:
        """A copy of one column, taken without holding the others in memory."""
        return np.concatenate([block[:, index].astype(np.float64) for block in blocks(self.values)])


class ColumnRef(NamedTuple):
    """One column of one of the file's streams."""

    stream: Stream
    at: int

    @property
    def column(self) -> Column:
        return self.stream.columns[self.at]


class Event(NamedTuple):
    onset_s: float
    duration_s: float  # 0 for a marker
    text: str


@dataclass
class Contents:
    format: str
    streams: list[Stream]
    rate: float | None = None  # of the EMG, where its stream has none
    signal: Signal | None = None
    events: list[Event] = field(default_factory=list)
    events_from_start: bool = False  # their onsets count from the first sample, whatever its timestamp
    events_source: str = ""  # where they are written, if not in the file
    exercise: int | None = None
    label_names: dict[int, str] = field(default_factory=dict)
    rest: int | None = None  # the label that means rest, if not 0
    anonymous: bool = False  # the format does not say what a column measures, so any may be EMG
    extras: list[str] = field(default_factory=list)  # whatever else is in the file


def check_size(rows: int, columns: int, what: str = "it") -> None:
    """Refuse a table past the limits, before it is read."""
    if rows > MAX_SAMPLES or columns > MAX_FILE_COLUMNS or rows * columns > MAX_VALUES:
        raise InputError(
            f"{what} claims {rows:,} samples of {columns:,} columns\nthe limits are {MAX_SAMPLES:,} samples, "
            f"{MAX_FILE_COLUMNS:,} columns and {MAX_VALUES:,} values; split the recording"
        )


def check_unpacked(unpacked_bytes: int, packed_bytes: int) -> None:
    """Refuse an archive that unpacks to more than a file may hold, or to far more than samples would."""
    if unpacked_bytes > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_FILE_BYTES >> 30} GiB; split the recording")
    if unpacked_bytes > max(SMALL_UNPACKED_BYTES, MAX_PACKING_RATIO * packed_bytes):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_PACKING_RATIO} times its size\n"
            "if it is a recording, save it uncompressed"
        )


def check_claim(claimed_bytes: int, held_bytes: int, what: str = "its header") -> None:
    if claimed_bytes > held_bytes:
        raise InputError(
            f"{what} claims {claimed_bytes:,} bytes where the file has room for {max(held_bytes, 0):,}\n"
            "the file is cut off or damaged; copy or export it again"
        )
