"""EDF, EDF+ and BDF through edfio, which is given a few records at a time so that no file is ever held whole."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from myoloop.arrays import Floats
from myoloop.errors import InputError, import_extra
from myoloop.progress import progress
from myoloop.recordings.edf_terms import JOIN, LABEL_NAME, OWN_TRANSDUCER, PADDING
from myoloop.recordings.loading.column_roles import named_column, role_of
from myoloop.recordings.loading.contents import Column, Contents, Event, Stream, check_claim, check_size
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.encoding import legible
from myoloop.recordings.notes import note
from myoloop.recordings.paging import gather, spans

_ANNOTATION = re.compile(rb"(?<![^\0])([-+][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")


@dataclass
class _File:
    path: Path
    header: bytes
    records: int
    record_s: float
    record_bytes: int
    annotated: list[slice]  # where in a record its annotations are written, of which the first is its start time

    def parts(self) -> Iterator[tuple[Any, bytes]]:
        """Runs of records, each as a file of its own, with their bytes."""
        edfio = import_extra("edfio", "formats")
        parse = edfio.read_edf if self.header[0] == ord("0") else edfio.read_bdf
        with self.path.open("rb") as file, progress(f"reading {self.path.name}", self.records) as advance:
            file.seek(len(self.header))
            for span in spans(self.records, self.record_bytes // 2):
                count = span.stop - span.start
                records = file.read(count * self.record_bytes)
                header = self.header[:236] + str(count).encode().ljust(8) + self.header[244:]
                yield parse(header + records, header_encoding="latin-1"), records
                advance(count)


def _checked(path: Path) -> _File:
    size_bytes = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(256)
        check_claim(256, size_bytes)
        signals, records, record_s = int(header[252:256]), int(header[236:244]), float(header[244:252])
        check_size(0, signals)
        check_claim(256 * (signals + 1), size_bytes)
        header += file.read(256 * max(signals, 0))
    lengths = [int(header[at : at + 8]) for at in range(256 + 216 * signals, 256 + 224 * signals, 8)]
    if not lengths or min(lengths) < 1 or not 0 < record_s < np.inf:
        raise InputError("it holds no signals; if it has only annotations, give the file that they belong to")
    width = 2 if header[0] == ord("0") else 3
    if records == -1:
        records = (size_bytes - len(header)) // (width * sum(lengths))
        note(f"it was not closed by its recorder; read the {records} whole records that it holds")
    check_claim(len(header) + records * width * sum(lengths), size_bytes)
    check_size(records * max(lengths), -(-sum(lengths) // max(lengths)))
    if records < 1:
        raise InputError("it holds no samples")
    notes_at = [at for at in range(signals) if header[256 + 16 * at :][1:15] == b"DF Annotations"]
    annotated = [slice(width * sum(lengths[:at]), width * sum(lengths[: at + 1])) for at in notes_at]
    return _File(path, header, records, record_s, width * sum(lengths), annotated)


def _events(written: bytes, encoding: str) -> Iterator[Event]:
    """Their text should be UTF-8, and edfio takes no other; but many recorders write Windows-1252."""
    for onset, duration, texts in _ANNOTATION.findall(written):
        for text in filter(None, texts.split(b"\x14")):
            yield Event(float(onset), float(duration or 0), legible(text.decode(encoding, errors="surrogateescape")))


def _timing(file: _File, encoding: str) -> tuple[Floats, list[Event]]:
    """When each record starts, and the annotations."""
    if not file.annotated:
        return np.arange(file.records, dtype=np.float64) * file.record_s, []
    onsets: list[float] = []
    events: list[Event] = []
    for _, records in file.parts():
        for start in range(0, len(records), file.record_bytes):
            written = [records[start + span.start : start + span.stop] for span in file.annotated]
            onsets.append(float(written[0].partition(b"\x14")[0]))
            events += _events(b"\0".join(written), encoding)
    return np.array(onsets), events


def _column(signal: Any) -> Column:
    column = named_column(signal.label, signal.physical_dimension.replace("\xc2", ""))
    if own := OWN_TRANSDUCER.fullmatch(signal.transducer_type):
        column.name, column.role = unquote(own["name"]), "target" if own["kind"] == "target" else "emg"
        column.declared = True
    elif column.role == "unknown" and role_of(signal.transducer_type) == "emg":
        column.role = "emg"
    elif column.role == "time":
        column.role = "other"
    return column


def _stream(file: _File, signals: list[Any], length: int, onsets: Floats, events: list[Event]) -> Stream:
    """The signals that have ``length`` samples in a record."""
    wanted = [at for at, signal in enumerate(signals) if signal.samples_per_data_record == length]
    values = gather(np.column_stack([held[at].data for at in wanted]) for held in (p.signals for p, _ in file.parts()))
    rate = float(f"{length / file.record_s:.7g}")
    stream = Stream(values, [_column(signals[at]) for at in wanted], rate, counted=True)
    starts = onsets - onsets[0]
    if np.abs(starts - np.arange(len(starts)) * file.record_s).max() > 0.5 / rate:
        stream.times = (starts[:, None] + np.arange(length) / rate).ravel()

    def row(event: Event) -> int:
        record = max(int(np.searchsorted(starts, event.onset_s, "right")) - 1, 0)
        return record * length + round((event.onset_s - float(starts[record])) * rate)

    end = min(
        (row(event) for event in events if event.text == PADDING and row(event) > len(values) - length), default=None
    )
    stream.values, stream.times = values[:end], None if stream.times is None else stream.times[:end]
    stream.joins = sorted({row(e) for e in events if e.text == JOIN and 0 < row(e) < len(stream.values)})
    for column, at in zip(stream.columns, wanted, strict=True):
        if column.role in ("label", "rep") and signals[at].physical_range != signals[at].digital_range:
            column.role = "other"  # a scaled signal holds no whole numbers
    return stream


def read(path: Path, options: Options) -> Contents:
    file = _checked(path)
    onsets, events = _timing(file, options.encoding or "utf-8")
    events = [event._replace(onset_s=event.onset_s - float(onsets[0])) for event in events]
    signals = list(next(file.parts())[0].signals)
    lengths = dict.fromkeys(signal.samples_per_data_record for signal in signals)
    streams = [_stream(file, signals, length, onsets, events) for length in lengths]
    contents = Contents("EDF" if file.header[0] == ord("0") else "BDF", streams)
    contents.events = [event for event in events if not re.match(r"(BAD|EDGE)[ _]|Recording (start|end)", event.text)]
    contents.label_names = {int(named[1]): named[2] for event in events if (named := LABEL_NAME.fullmatch(event.text))}
    kinds = {own["kind"] for signal in signals if (own := OWN_TRANSDUCER.fullmatch(signal.transducer_type))}
    contents.signal = "raw" if "raw EMG" in kinds else "envelope" if "envelope EMG" in kinds else None
    return contents
