"""The text files of the OpenBCI GUI. Its stamps are the computer's, so the time comes from the board's counter."""

import re
from pathlib import Path

from myoloop.recordings.loading.contents import Column, Contents
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.sample_counter import counter_times
from myoloop.recordings.loading.text.table import read_table

COUNTER_MODULUS = 256


def read(path: Path, options: Options) -> Contents:
    table = read_table(path, options)
    stream, layout = table.stream, table.layout
    preamble, columns = "\n".join(layout.preamble), stream.columns
    rate = re.search(r"Sample Rate = ([\d.]+)", preamble)
    stream.rate = float(rate[1]) if rate else None
    if not any(column.name.startswith("EXG") for column in columns):  # before version 5 the columns had no names
        stated = re.search(r"Number of channels = (\d+)", preamble)
        count = int(stated[1]) if stated else 8
        for at in range(len(columns)):
            columns[at] = Column(f"EXG Channel {at - 1}" if 1 <= at <= count else f"column{at}", "other")
    stamps = next((at for at, column in enumerate(columns) if column.name == "Timestamp"), None)
    for column in columns:
        if column.name.startswith("EXG"):
            column.role, column.unit, column.declared = "emg", "uV", True
        elif column.role == "time":
            column.role = "other"
    if stream.rate:
        stamps_s = None if stamps is None else stream.column(stamps)
        if stamps_s is not None and stamps_s[-1] > 1e11:  # milliseconds in some versions
            stamps_s /= 1000
        stream.times = counter_times(stream.column(0), COUNTER_MODULUS, stream.rate, stamps_s)
        stream.counted = True
    return Contents("OpenBCI GUI", [stream])
