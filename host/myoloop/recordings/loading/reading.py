"""From a path to a recording."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.errors import InputError
from myoloop.files import PathLike
from myoloop.recordings.loading.column_selection import select_columns
from myoloop.recordings.loading.construction import construct_recording
from myoloop.recordings.loading.options import checked_options
from myoloop.recordings.loading.readers import read_contents
from myoloop.recordings.notes import notes_on, printable
from myoloop.recordings.recording import Recording


@dataclass(frozen=True)
class Opened:
    """A recording, and how it was come by."""

    recording: Recording
    format: str
    left_aside: list[str]
    notes: list[str]
    why: dict[str, str] = field(default_factory=dict)  # where the channels, the rate and the labels come from
    why_aside: dict[str, str] = field(default_factory=dict)  # for those left aside whose names do not say


def checked_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a Recording or a path, not {type(path).__name__}; use Recording(emg, rate)")
    return Path(path)


def open_recording(path: PathLike, **options: Any) -> Opened:
    file, checked = checked_path(path), checked_options(options)
    source = file.resolve().name if file.name in ("", "..") else file.name
    try:
        with notes_on(source) as notes:
            contents = read_contents(file, checked)
            with np.errstate(all="ignore"):  # absurd values are refused at the end, by Recording
                selection = select_columns(contents, checked)
                recording, why = construct_recording(contents, selection, checked, source)
            aside = [name for name, _ in selection.aside]
            why_aside = {name: reason for name, reason in selection.aside if reason}
            return Opened(recording, contents.format, aside, notes, why, why_aside)
    except InputError as error:
        lines = f"{printable(str(path))}: {error}".split("\n", 1)
        raise InputError("\n".join(map(printable, lines))) from error.__cause__
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def read_recording(path: PathLike, **options: Any) -> Recording:
    """Read a file, or a folder of clips, in any format that myoloop knows.

    ``options`` are those of the command line: ``rate``, ``signal``, ``units``, ``channels``, ``targets``, ``labels``,
    ``repetitions``, ``elbow``, ``time``, ``time_unit``, ``rest``, ``unlabelled``, ``movements``, ``clips``, ``axes``,
    ``sheet``, ``separator``, ``decimal`` and ``encoding``. Whatever is guessed or repaired is logged as a warning.
    """
    return open_recording(path, **options).recording


def as_recording(recording: Recording | PathLike, **options: Any) -> Recording:
    """A recording as it is, or the one that a path holds."""
    return recording if isinstance(recording, Recording) else read_recording(recording, **options)
