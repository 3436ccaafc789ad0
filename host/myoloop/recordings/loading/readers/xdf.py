"""XDF, as LabRecorder writes it, through pyxdf."""

import io
import logging
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from myoloop.errors import import_extra
from myoloop.recordings.loading.column_roles import named_column, role_of
from myoloop.recordings.loading.contents import Column, Contents, Event, Stream, check_claim, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.notes import note

STREAM_HEADER, SAMPLES = 2, 3
MAX_CHUNK_BYTES = 1 << 26

logging.getLogger("pyxdf").addHandler(logging.NullHandler())  # or its remarks and tracebacks go to stderr


def _length(file: BinaryIO) -> int:
    width = file.read(1)
    return int.from_bytes(file.read(width[0]), "little") if width else 0


def _whole_bytes(file: BinaryIO, size_bytes: int) -> int:
    """How much of the file is whole chunks. Any count that the file could not hold is refused."""
    channels: dict[bytes, int] = {}
    end, sampled = 4, False
    while end < size_bytes:
        file.seek(end)
        length = _length(file)
        stop = file.tell() + length
        if (stop > size_bytes or length < 2) and sampled and length < MAX_CHUNK_BYTES:
            note(f"it is cut off at byte {end:,}, as when a recorder dies; read up to there")
            return end
        check_claim(max(length, 2), size_bytes - file.tell(), "a chunk")
        tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
        if tag == STREAM_HEADER and (count := re.search(rb"<channel_count>\s*(\d+)", file.read(max(length - 6, 0)))):
            channels[stream] = int(count[1])
            check_size(0, channels[stream], "a stream")
        elif tag == SAMPLES:
            check_claim(_length(file) * (1 + channels.get(stream, 0)), length, "a chunk")
            sampled = True
        end = stop
    return end


def _child(node: Any, *keys: str) -> Any:
    for key in keys:
        node = ((node or {}).get(key) or [None])[0] if not isinstance(node, str) else None
    return node


def _columns(info: Any, count: int) -> list[Column]:
    stream, kind = _child(info, "name") or "stream", _child(info, "type") or ""
    described = (_child(info, "desc", "channels") or {}).get("channel", [])
    columns = []
    for at in range(count):
        own = described[at] if at < len(described) else None
        column = named_column(_child(own, "label") or "", _child(own, "unit") or "", stream)
        hints = [column.name, _child(own, "type"), kind, stream if role_of(kind or "?") != "other" else ""]
        roles = [role for hint in hints if hint and (role := role_of(hint)) != "unknown"]
        column.role = "unknown" if not roles else "other" if roles[0] == "time" else roles[0]
        column.name = column.name or f"{stream}{at}"
        columns.append(column)
    return columns


def read(path: Path, options: Options) -> Contents:
    pyxdf, size_bytes = import_extra("pyxdf", "formats"), path.stat().st_size
    with path.open("rb") as file:
        whole = _whole_bytes(file, size_bytes)
        file.seek(0)
        # pyxdf's own smoothing of timestamps would hide any loss shorter than a second.
        held, _ = pyxdf.load_xdf(
            file if whole == size_bytes else io.BytesIO(file.read(whole)), dejitter_timestamps=False
        )
    contents = Contents("XDF", [])
    for stream in held:
        info, values, times = stream["info"], stream["time_series"], np.asarray(stream["time_stamps"], np.float64)
        name = _child(info, "name")
        if not len(times):
            contents.extras.append(f"{name} (empty)")
        elif _child(info, "channel_format") == "string":
            contents.events += [Event(float(time), 0, row[0]) for time, row in zip(times, values, strict=True)]
            contents.extras.append(f"{name} ({len(times)} markers)")
        else:
            rate = float(_child(info, "nominal_srate")) or None
            columns = _columns(info, values.shape[1])
            if rate is None and len(columns) == 1 and "marker" in (_child(info, "type") or "").lower():
                contents.events += [Event(float(t), 0, f"{v:g}") for t, v in zip(times, values[:, 0], strict=True)]
            contents.streams.append(Stream(values, columns, rate, times))
    return contents
