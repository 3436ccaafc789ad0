"""Biopac's AcqKnowledge and Student Lab files, through bioread."""

import io
import logging
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError, MyoloopError, import_extra
from myoloop.recordings.loading.column_roles import named_column
from myoloop.recordings.loading.contents import Contents, Event, Stream, check_claim, check_size, check_unpacked
from myoloop.recordings.loading.options import Options
from myoloop.recordings.paging import gather, spans

MAX_HEADER_READS = 12_000  # two for each marker
MAX_PATTERN = 1 << 20  # samples until the order of the channels repeats
CHUNK_BYTES = 1 << 20


class _OverrunError(MyoloopError):
    """Not an ``InputError``, which bioread would catch as the ``ValueError`` that it is."""


class _Guarded(io.BufferedReader):
    """bioread follows the counts and lengths in a file's headers wherever they lead."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self.size_bytes = path.stat().st_size
        self.reads_left: float = MAX_HEADER_READS

    def read(self, size: int | None = -1, /) -> bytes:
        self.reads_left -= 1
        if self.reads_left < 0:
            raise _OverrunError
        return super().read(min(max(size or 0, 0), self.size_bytes, 16 * CHUNK_BYTES))


def _headers(file: _Guarded) -> Any:
    reader = import_extra("bioread.reader", "formats").Reader
    logging.getLogger("bioread").disabled = True  # it prints its complaints to stderr
    try:
        read = reader.read_headers(file)
    except _OverrunError:
        raise InputError(
            f"its headers claim more than the limit of {MAX_HEADER_READS // 2:,} channels and markers\n"
            "it may be damaged; export it as text"
        ) from None
    if read.datafile is None:
        raise ValueError("its headers are incomplete")
    file.reads_left = math.inf
    channels = read.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if (
        min(dividers) < 1
        or math.lcm(*dividers) * len(dividers) > MAX_PATTERN
        or min(c.point_count for c in channels) < 0
    ):
        raise ValueError("its channels' rates or lengths are impossible")
    check_size(max(channel.point_count for channel in channels), len(channels))
    data_bytes = sum(channel.data_length for channel in channels)
    if read.is_compressed:
        check_unpacked(data_bytes, file.size_bytes)
        if len(read.channel_compression_headers) != len(channels):
            raise ValueError("its compressed samples are missing")
    else:
        check_claim(read.data_start_offset + data_bytes, file.size_bytes)
    return read


def _inflated(file: _Guarded, header: Any, channel: Any) -> Iterator[NDArray[Any]]:
    """A compressed channel, no further than its header counts. bioread would unpack it whole, to any size."""
    check_claim(header.compressed_data_offset + header.compressed_data_len, file.size_bytes, channel.name)
    file.seek(header.compressed_data_offset)
    unpacker = zlib.decompressobj()
    for span in spans(channel.point_count):
        wanted, held = (span.stop - span.start) * channel.sample_size, bytearray()
        while len(held) < wanted:
            if unpacker.eof or not (packed := unpacker.unconsumed_tail or file.read(CHUNK_BYTES)):
                raise ValueError(f"{channel.name} has fewer samples than its header counts")
            held += unpacker.decompress(packed, wanted - len(held))
        yield np.frombuffer(held, channel.dtype)
    if (
        unpacker.decompress(unpacker.unconsumed_tail + file.read(64), 1) or not unpacker.eof
    ):  # so its checksum is checked
        raise ValueError(f"{channel.name} has more samples than its header counts")


def _stored(file: _Guarded, read: Any, wanted: list[int]) -> Iterator[NDArray[Any]]:
    """The rows of channels of one rate and length, as they are stored."""
    channels = read.datafile.channels
    if read.is_compressed:
        apart = [
            gather(_inflated(file, read.channel_compression_headers[at], channels[at]), crowded=True) for at in wanted
        ]
        return (np.column_stack([own[span] for own in apart]) for span in spans(len(apart[0]), len(apart)))
    return (np.column_stack([buffers[at].buffer for at in wanted]) for buffers in read.stream(wanted, CHUNK_BYTES))


def read(path: Path, options: Options) -> Contents:
    contents = Contents("Biopac AcqKnowledge", [], anonymous=True)
    with _Guarded(path) as file:
        held = _headers(file)
        channels = held.datafile.channels
        markers = [marker for marker in held.event_markers or () if marker.text.strip() or marker.type_code == "apnd"]
        appended = [one for one in markers if one.type_code == "apnd" or re.match(r"Segment \d|Append", one.text)]
        shapes = [(channel.frequency_divider, channel.point_count) for channel in channels]
        for divider, length in (shape for shape in dict.fromkeys(shapes) if shape[1]):
            wanted = [at for at, shape in enumerate(shapes) if shape == (divider, length)]
            scales, offsets = np.array(
                [(channels[at].raw_scale_factor, channels[at].raw_offset) for at in wanted], float
            ).T
            values = gather(block * scales + offsets for block in _stored(file, held, wanted))
            columns = [named_column(channels[at].name or f"CH{at + 1}", channels[at].units) for at in wanted]
            joins = sorted({row for one in appended if 0 < (row := one.sample_index // divider) < length})
            contents.streams.append(
                Stream(values, columns, float(f"{held.samples_per_second / divider:.7g}"), joins=joins)
            )
    contents.events = [Event(one.time_index, 0, one.text.strip()) for one in markers if one not in appended]
    return contents
