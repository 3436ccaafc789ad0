"""OpenSignals text files, from BITalino and biosignalsplux. A line of JSON describes each device's columns."""

import json
from pathlib import Path

import numpy as np

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import Column, Contents, Role
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.sample_counter import counter_times
from myoloop.recordings.loading.text.table import read_table


def _role(sensor: str) -> Role:
    if "EMG" in sensor.upper():
        return "emg"
    return "unknown" if sensor.upper().startswith(("RAW", "CUSTOM")) else "other"


def read(path: Path, options: Options) -> Contents:
    table = read_table(path, options)
    stream, layout = table.stream, table.layout
    described = next(line for line in layout.preamble if "{" in line)
    devices = sorted(json.loads(described.strip("#\t ")).values(), key=lambda device: device.get("position", 0))
    columns = []
    for position, device in enumerate(devices):
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        for name in device["column"]:
            title = f"{name}.{position}" if len(devices) > 1 else str(name)
            columns.append(Column(title, _role(sensors.get(name, "")), declared=True))
    if len(columns) != len(stream.columns):
        raise InputError(f"its header names {len(columns)} columns but its rows have {len(stream.columns)}")
    for column, parsed in zip(columns, stream.columns, strict=True):
        column.fault = parsed.fault
    stream.columns, stream.rate, stream.counted = columns, float(devices[0]["sampling rate"]), True
    counter = stream.column(0)
    stream.times = counter_times(
        counter, 1 << int(counter[np.isfinite(counter)].max(initial=0)).bit_length(), stream.rate
    )
    return Contents("OpenSignals", [stream], anonymous=True)
