"""PhysioNet's WFDB records, through the wfdb package. Give the header or the samples."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.errors import InputError, import_extra
from myoloop.recordings.loading.column_roles import named_column
from myoloop.recordings.loading.contents import Contents, Event, Stream, check_claim, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.paging import gather, spans

_BITS = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12, "310": 10, "311": 10}


def _check_files(header: Any, folder: Path) -> None:
    bits: Counter[str] = Counter()
    for name, storage, per_frame in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        bits[name] += _BITS.get(storage, 0) * per_frame
    for name, frame_bits in bits.items():
        if Path(name).name != name or not (folder / name).is_file():
            raise InputError(f"its samples are in {name}, which is not beside it; copy that file too")
        check_claim((header.sig_len or 0) * frame_bits // 8, (folder / name).stat().st_size)


def _events(wfdb: Any, record: Path, rate: float) -> list[Event]:
    if not Path(f"{record}.atr").is_file():
        return []
    marks = wfdb.rdann(str(record), "atr")
    texts = (text.strip("(\0 ") for text in marks.aux_note)
    return [Event(at / (marks.fs or rate), 0, text) for at, text in zip(marks.sample, texts, strict=True) if text]


def read(path: Path, options: Options) -> Contents:
    wfdb, record = import_extra("wfdb", "formats"), path.absolute().with_suffix("")
    if not path.with_suffix(".hea").is_file():
        raise InputError(f"it is a WFDB header, which must be named {path.stem}.hea; rename it")
    if "::" in str(record):  # wfdb would take what follows for an address
        raise InputError("the WFDB library cannot open a path with '::' in it; move the record")
    header = wfdb.rdheader(str(record))
    if not getattr(header, "file_name", None):
        raise InputError("it has no signals of its own; if it lists segments, give those")
    check_size((header.sig_len or 0) * max(header.samps_per_frame), header.n_sig)
    _check_files(header, record.parent)
    # Format 8 stores differences, so it can only be read from the start.
    whole = not header.sig_len or "8" in header.fmt
    parts = [slice(0, None)] if whole else list(spans(header.sig_len, sum(header.samps_per_frame)))
    streams = []
    for per_frame in dict.fromkeys(header.samps_per_frame):
        wanted = [at for at, own in enumerate(header.samps_per_frame) if own == per_frame]
        values = gather(
            np.column_stack(wfdb.rdrecord(str(record), part.start, part.stop, wanted, smooth_frames=False).e_p_signal)
            for part in parts
        )
        columns = [named_column(header.sig_name[at] or f"signal{at}", header.units[at]) for at in wanted]
        streams.append(Stream(values, columns, float(header.fs) * per_frame))
    return Contents("WFDB", streams, events=_events(wfdb, record, header.fs))
