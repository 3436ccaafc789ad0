"""The analog channels and events of C3D motion-capture files, through the c3d package."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.errors import InputError, import_extra
from myoloop.recordings.loading.column_roles import named_column, role_of
from myoloop.recordings.loading.contents import Contents, Event, Stream, check_claim, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.paging import gather, spans

BLOCK_BYTES = 512


def _strings(reader: Any, key: str, count: int) -> list[str]:
    parameter = reader.get(key)
    texts = [] if parameter is None or not parameter.num_elements else np.ravel(parameter.string_array).tolist()
    return [text.strip(" \0") for text in texts[:count]] + [""] * (count - len(texts))


def _events(reader: Any) -> list[Event]:
    """Their times count from the capture's first frame, which a cropped trial no longer holds."""
    times = reader.get("EVENT:TIMES")
    if times is None or not times.num_elements:
        return []
    seconds = np.reshape(times.float_array, (-1, 2)) @ [60.0, 1.0] - (int(reader.first_frame) - 1) / reader.point_rate
    labels = _strings(reader, "EVENT:LABELS", len(seconds))
    return [Event(float(second), 0, label) for second, label in zip(seconds, labels, strict=True) if label]


def read(path: Path, options: Options) -> Contents:
    with path.open("rb") as file:
        reader = import_extra("c3d", "formats").Reader(file)
        frames, count, per_frame = int(reader.frame_count), int(reader.analog_used), int(reader.analog_per_frame)
        if not count * per_frame or frames < 1:
            raise InputError(f"no EMG found; it has {reader.point_used} markers and no analog samples")
        frame_bytes = (4 * int(reader.point_used) + count * per_frame) * (4 if reader.point_scale < 0 else 2)
        check_claim((int(reader.header.data_block) - 1) * BLOCK_BYTES + frames * frame_bytes, path.stat().st_size)
        check_size(frames * per_frame, count)
        analog = (frame[2].T for frame in reader.read_frames(copy=True))
        sizes = (span.stop - span.start for span in spans(frames, count * per_frame))
        values = gather(np.concatenate(list(islice(analog, size))) for size in sizes)
    labels, units, about = (_strings(reader, f"ANALOG:{key}", count) for key in ("LABELS", "UNITS", "DESCRIPTIONS"))
    columns = [named_column(labels[at] or f"analog{at}", units[at]) for at in range(count)]
    unlabelled = all(column.role != "emg" for column in columns)
    for column, description in zip(columns, about, strict=True):
        if column.role != "emg":
            by_description = unlabelled and column.role == "unknown" and role_of(description) == "emg"
            column.role = "emg" if by_description else "unknown" if column.role == "unknown" else "other"
    stream = Stream(values, columns, float(f"{reader.analog_rate:.7g}"))
    markers = [f"{reader.point_used} markers"] if reader.point_used else []
    return Contents("C3D", [stream], events=_events(reader), extras=markers)
