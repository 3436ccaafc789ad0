"""A folder with a file for each class and repetition, as LibEMG keeps them; or a BIDS folder of one recording."""

import json
import re
import shlex
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from myoloop.errors import InputError
from myoloop.progress import progress, shown_by
from myoloop.recordings.loading.clips import Clip, join_clips, match_clips, pattern_advice
from myoloop.recordings.loading.contents import Contents, Stream
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.readers import read_contents
from myoloop.recordings.loading.sidecars import read_sidecar
from myoloop.recordings.notes import listed, note, notes_within
from myoloop.recordings.paging import gather, spans

MAX_FILES = 100_000
TEXT_SUFFIXES = (".csv", ".txt", ".tsv")
SUFFIXES = (
    *TEXT_SUFFIXES,
    ".gz",
    ".log",
    ".mat",
    ".npy",
    ".npz",
    ".h5",
    ".hdf5",
    ".xlsx",
    ".acq",
    ".edf",
    ".bdf",
    ".c3d",
)
_BIDS_RECORDING = re.compile(r"(.*/)?sub-[^/]*_(emg|physio)\.[^/]*")


def _class_names(folder: Path, clips: list[Clip]) -> dict[int, str]:
    """From the files that LibEMG writes beside the clips."""
    pairs: set[tuple[int, str]] = set()
    for place in sorted({folder, *((folder / clip.name).parent for clip in clips)}):
        for file in filter(Path.is_file, (place / "collection_details.json", place / "metadata.json")):
            try:
                held = json.loads(read_sidecar(file))
                by_clip = (
                    (about["class_idx"], about["class_name"]) for about in held.values() if isinstance(about, dict)
                )
                named = held["class_map"].items() if "class_map" in held else list(by_clip)
                pairs |= {(int(label), str(name)) for label, name in named}
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                note(f"{file.name} is not as LibEMG writes it, so it gives the classes no names")
    for label, uses in Counter(label for label, _ in pairs).items():
        if uses > 1:
            names = " and ".join(sorted(name for own, name in pairs if own == label)[:2])
            raise InputError(f"its metadata names class {label} both {names}; give the folder of one session")
    return dict(sorted(pairs))


def _one_stream(contents: Contents) -> Stream:
    """A clip's EMG, with the columns that were sampled with it."""
    named = [stream for stream in contents.streams if any(column.role == "emg" for column in stream.columns)]
    if not contents.streams or len({len(stream.values) for stream in named}) > 1:
        raise InputError(
            "its EMG channels differ in length; convert each clip to .npz first" if named else "it holds no samples"
        )
    lead = max(named or contents.streams, key=lambda stream: stream.values.size)
    beside = [stream for stream in contents.streams if len(stream.values) == len(lead.values)]
    columns = [column for stream in beside for column in stream.columns]
    if len(beside) == 1 and not named and len({column.group for column in columns} - {""}) == 1:
        for at, column in enumerate(columns):  # a lone variable is often named after its file
            column.name = re.sub(rf"^{re.escape(column.group)}\d*$", f"column{at}", column.name)
    if len(beside) > 1:
        parts = (np.hstack([own.values[span] for own in beside]) for span in spans(len(lead.values), len(columns)))
        lead = replace(lead, values=gather(parts), columns=columns)
    return replace(lead, rate=lead.rate or contents.rate, times=None)


def _chosen(names: list[str], options: Options) -> list[Clip]:
    clips = match_clips(names, options.clips)
    clips = [clip for clip in clips if clip.name.lower().endswith(TEXT_SUFFIXES)] or clips  # not each clip twice
    if not options.clips:  # LibEMG saves each clip's other signals beside it, as C_0_R_0_imu.csv
        return [clip for clip in clips if "emg" in Path(clip.name).name.lower()] or clips
    suffix, taken = Path(clips[0].name).suffix, {clip.name for clip in clips}
    if "{class}" in options.clips and (others := [n for n in names if n not in taken and n.endswith(suffix)]):
        note(f"left {listed(others, 4)}, which the pattern of --clips does not take")
    return clips


def read(path: Path, options: Options) -> Contents:
    files = list(islice(path.rglob("*"), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(f"it holds more than {MAX_FILES:,} files; give the folder of one wearer")
    shown = (file for file in files if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~")
    names = sorted(file.relative_to(path).as_posix() for file in shown if file.is_file())
    if not options.clips and (runs := list(filter(_BIDS_RECORDING.fullmatch, names))):
        return _bids_recording(path, [run for run in runs if "_emg." in run] or runs, options)
    if not (clips := _chosen(names, options)):
        raise InputError(
            f"it is a folder, and holds no clips named like C_2_R_0.csv; it has {listed(names, 4) or 'no recordings'}\n"
            f"give the files themselves, or {pattern_advice(names)}"
        )
    signals = set()
    with progress(f"reading {path.name}", len(clips)) as advance, shown_by(None):

        def stream(name: str) -> Stream:
            advance(1)
            with notes_within(name):
                contents = read_contents(path / name, replace(options, clips=None))
                signals.add(contents.signal)
                return _one_stream(contents)

        whole = join_clips("LibEMG folder", clips, stream, _class_names(path, clips), options)
    whole.signal = signals.pop() if len(signals) == 1 else None
    return whole


def _bids_recording(folder: Path, runs: list[str], options: Options) -> Contents:
    if len(runs) > 1:
        raise InputError(
            f"it is a BIDS folder of {len(runs)} recordings\n"
            f"give those of one wearer as files, such as {shlex.quote(str(folder / runs[0]))}"
        )
    note(f"read {runs[0]}, its only recording")
    return read_contents(folder / runs[0], options)
