"""The verb ``convert``."""

from collections.abc import Iterable
from typing import Any

from myoloop.files import PathLike
from myoloop.recordings import Recording, as_recording, concatenate, writing


def convert(
    recording: Recording | PathLike | Iterable[Recording | PathLike], output: PathLike, **options: Any
) -> Recording:
    """Write a recording, or several joined into one, as .npz, .csv, .edf or .bdf. Returns what was written."""
    if isinstance(recording, str) or not isinstance(recording, Iterable):
        return writing.convert(recording, output, **options)
    sources = list(recording)
    writing.check_destination(output, *sources)
    return writing.convert(concatenate(as_recording(source, **options) for source in sources), output)
