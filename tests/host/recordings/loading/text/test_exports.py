"""Text as instruments and loggers lay it out. Each holds the known recording, however it is saved again."""

import re
from functools import cache
from itertools import cycle

import numpy as np
import pytest

from known_recording import (
    ANGLE,
    COUNTER,
    COUNTS,
    EMG,
    FORCE,
    GRAVITY,
    LABELS,
    RATE,
    ROWS,
    SECONDS,
    STATUS,
    WORDS,
    rows,
)
from myoloop.errors import InputError

ROW = np.arange(ROWS)
HALVES = (slice(0, ROWS // 2), slice(ROWS // 2, ROWS))


def tabbed(*columns):
    return rows(*columns, separator="\t")


def devices(names="EMG1,EMG2,EMG3", headings="Sleeve - Voltage,,"):
    top = f"Devices\n{RATE}\n,,Plate - Force,{headings}\nFrame,Sub Frame,Fz,{names}\n,,N,mV,mV,mV\n"
    return top + rows(ROW // 10 + 1, ROW % 10, FORCE, EMG)


def trajectories():
    top = "Trajectories\n100\n,,Ann:ELBOW,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    return top + rows(ROW[:120] + 1, ROW[:120] * 0, 500 + 100 * GRAVITY[:120])


def biopac(time="min\t", counts=True):
    described = "Dynamometer\nkg\nEMG (30 - 500 Hz)\nmV\nEMG B\nmV\nEMG C\nmV\nIntegrated EMG\nmV-sec\n"
    top = f"arm.acq\n1 msec/sample\n5 channels\n{described}{time}CH1\tCH2\tCH3\tCH4\tCH40\t\n"
    minutes = [[f"{second / 60:.6g}" for second in SECONDS]] if time else []
    return top + ("\t" * bool(time) + f"{ROWS}\t" * 5 + "\n") * counts + tabbed(*minutes, FORCE, EMG, np.abs(EMG[:, 0]))


def labchart(part=slice(None), timed=True, scale=1, unit="mV"):
    top = (
        "Interval=\t0.001 s\nExcelDateTime=\t4.56e+004\t03/11/24 09:30:00.25\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\n"
        f"ChannelTitle=\tBiceps\tTriceps\tChannel 3\tGrip\n"
        f"Range=\t5.000 {unit}\t5.000 {unit}\t5.000 {unit}\t10.000 V\n"
        "UnitName=\t*\t*\t*\tN\nTopValue=\t*\t*\t*\t400.0\nBottomValue=\t*\t*\t*\t0.0\n"
    )
    return top + tabbed(*[SECONDS[: len(EMG[part])]] * timed, EMG[part] * scale, FORCE[part])


def printed(spell, top=""):
    stamps = 1_700_000_000_000 + ROW
    return top + "".join(spell(stamp, row) + "\n" for stamp, row in zip(stamps.tolist(), COUNTS.tolist(), strict=True))


IN_MILLIVOLTS = {
    "Vicon": devices,
    "Vicon, then trajectories": lambda: devices() + "\n" + trajectories(),
    "Vicon, after events and trajectories": lambda: (
        "Events\n100\nSubject,Context,Name,Time (s),Description\nAnn,General,Start,0.2,\n\n"
        f"{trajectories()}\n{devices()}"
    ),
    "Vicon, with a heading for each channel": lambda: devices("v,v,v", "Desk - EMG1,Desk - EMG2,Desk - EMG3"),
    "Vicon, then an empty section": lambda: devices() + "\nTrajectories\n100\n,,\nFrame,Sub Frame\n,,\n",
    "Vicon, with muscles": lambda: devices("FCR,ECU,Thumb"),
    "frames and sub-frames": lambda: (
        "Frame rate: 100 Hz\nFrame,Subframe,emg1 [mV],emg2 [mV],emg3 [mV]\n" + rows(ROW // 10, ROW % 10, EMG)
    ),
    "Biopac": biopac,
    "Biopac with no counts": lambda: biopac(counts=False),
    "Biopac with no time": lambda: biopac(time=""),
    "LabChart": labchart,
    "LabChart with no time": lambda: labchart(timed=False),
    "LabChart in blocks, of two ranges": lambda: labchart(HALVES[0]) + labchart(HALVES[1], scale=1000, unit="µV"),
    "Shimmer, calibrated and not": lambda: (
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_EMG_CH1_24BIT_UNCAL\t'
        + "".join(f"S_EMG_CH{n}_24BIT_CAL\t" for n in (1, 2, 3))
        + "S_EMG_CH1_BandPass_Filter_CAL\t\nms\tno_units\tno_units\tmV\tmV\tmV\tmV\t\n"
        + tabbed(1.7e12 + ROW, STATUS, np.rint(EMG[:, 0] * 1e4), EMG, np.roll(EMG[:, 0], 2))
    ),
    "DataLog": lambda: (
        "File Name: walk.log\nSampling rate: 1000\n"
        + "".join(
            f"Channel {n}: '{name}', {ROWS} values, engineering units: {unit}, no filters.\n"
            for n, name, unit in zip("1345", ("RF", "BF", "VM", "Knee"), ("mV", "mV", "mV", "deg"), strict=True)
        )
        + "\n"
        + tabbed(EMG, ANGLE)
    ),
    "Noraxon": lambda: (
        '"type","begin_time","frequency","count"\n"record",0.000,1000.0,1200\n\n'
        '"time","Activity","Marker","LT BICEPS BR. (mV)","LT FCR (mV)","LT EXT.DIG. (mV)","Elbow Flexion (deg)"\n'
        + rows(SECONDS, [""] * ROWS, [""] * ROWS, EMG, ANGLE)
    ),
    "Noraxon, with units after commas": lambda: (
        "Name\tgrip\nFrequency\t1000\nDate\t03.11.2024 09:30\n\nTime,s\tFCR,mV\tECU,mV\tFDS,mV\tSwitch,On\n"
        + tabbed(SECONDS, EMG, LABELS > 0).replace("True", "1").replace("False", "0")
    ),
    "LabVIEW": lambda: (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n\nChannels\t3\t\t\n"
        "Samples\t1200\t1200\t1200\nY_Unit_Label\tmV\tmV\tmV\nX_Dimension\tTime\tTime\tTime\nX0\t0.0E+0\t0.0E+0\t0.0E+0\n"
        "Delta_X\t0.001000\t0.001000\t0.001000\n***End_of_Header***\t\t\t\n"
        "X_Value\tVoltage_0 (mV)\tVoltage_1 (mV)\tVoltage_2 (mV)\tComment\n" + tabbed(SECONDS, EMG)
    ),
    "a row for each property": lambda: (
        "Channel names:,FCR,ECU,FDS\nUnits:,mV,mV,mV\nGain:,500,500,500\nSample rate:,1000,1000,1000\n"
        + rows(SECONDS, EMG)
    ),
    "properties under the names": lambda: (
        "Time,EMG1,EMG2,EMG3\nUnit,mV,mV,mV\nGain,500,500,500\n,1000 Hz,1000 Hz,1000 Hz\n" + rows(SECONDS, EMG)
    ),
    "keys and values": lambda: (
        "# subject: 7\n# notch filter frequency: 50 Hz\n# fs: 1 kHz\n# units: mV\n# columns: emg1, emg2, emg3, angle\n"
        + rows(EMG, ANGLE)
    ),
    "a table of channels above": lambda: (
        "Sample rate (Hz),1000\nChannel,Muscle,Gain\n"
        + "".join(f"{n},Spare,500\n" for n in range(12))
        + "\nEMG1 (mV),EMG2 (mV),EMG3 (mV)\n"
        + rows(EMG)
    ),
    "merged headings": lambda: "Time,EMG,,,Grip\n,a,b,c,left\ns,mV,mV,mV,N\n" + rows(SECONDS, EMG, FORCE),
    "remarks beside and in the rows": lambda: (
        "t,emg1 (mV),emg2 (mV),emg3 (mV)\n"
        + re.sub(r"(?m)^(0\.00\d,.*)", r"\1,,peak,0.5", rows(SECONDS, EMG)).replace("\n0.5,", " # tape came off\n0.5,")
    ),
    "statistics below": lambda: (
        "t,emg1 (mV),emg2 (mV),emg3 (mV)\n" + rows(SECONDS, EMG) + "\nChannel,Mean,Peak,RMS\nfirst,0.1,0.9,0.2\n"
    ),
    "titled blocks": lambda: "".join(
        f"Trial {n}\nt,emg1 (mV),emg2 (mV),emg3 (mV)\n{rows(SECONDS[:600], EMG[half])}\n"
        for n, half in enumerate(HALVES)
    ),
    "full-width characters": lambda: ("t,emg1 (mV),emg2 (mV),emg3 (mV)\n" + rows(SECONDS, EMG)).translate(
        {n: n + 0xFEE0 for n in range(33, 127)}
    ),
}
IN_COUNTS = {
    "tuples": lambda: printed(lambda stamp, row: str((stamp, row))),
    "tuples in lists": lambda: printed(lambda stamp, row: str([stamp, tuple(row)])),
    "numpy's rows": lambda: printed(lambda stamp, row: f"{stamp} {np.array(row)}"),
    "numpy's scalars": lambda: printed(lambda stamp, row: str((stamp, list(np.array(row))))),
    "dictionaries": lambda: printed(lambda stamp, row: str({"timestamp": stamp, "emg": row, "battery": 80})),
    "a list in a cell": lambda: printed(lambda stamp, row: f'{stamp},"{row}",0', "timestamp,emg,moving\n"),
    "one tag for all": lambda: printed(lambda _, row: f"EMG: {row[0]}, {row[1]}, {row[2]}", "Sampling at 1000 Hz\n"),
    "worded tags": lambda: printed(
        lambda stamp, row: f"[{stamp}] Left arm: {row[0]}, Right: {row[1]}, Sensor 3: {row[2]}"
    ),
    "other sensors' lines between": lambda: printed(
        lambda stamp, row: (
            f"{stamp},EMG,{row[0]},{row[1]},{row[2]}" + f"\n{stamp},ACC,1,2,{stamp % 7}" * (stamp % 4 == 0)
        )
    ),
    "Qualisys": lambda: (
        "FREQUENCY\t1000\nTIME_STAMP\t2024-01-01 10:00:00\t12.5\nDESCRIPTION\t--\n"
        "CHANNEL_NAMES\tBic\tTri\tDel\nCHANNEL_GAIN\t1\t1\t1\n" + tabbed(COUNTS)
    ),
    "an interval on each row": lambda: "dt_us,a,b,c\n" + rows(1000 + np.resize([4, -4], ROWS), COUNTS),
    "BrainFlow": lambda: tabbed(COUNTER, COUNTS, GRAVITY, STATUS, 1.7e9 + SECONDS, LABELS * 0),
    "a row for each channel": lambda: "fs = 1000\n" + rows(COUNTS.T),
}
EXPORTS = IN_MILLIVOLTS | IN_COUNTS


def from_a_spreadsheet(text):
    lines = text.replace("\t", ",").splitlines()
    width = max(line.count(",") for line in lines)
    return "".join(line + "," * (width - line.count(",")) + "\r\n" for line in lines).encode("utf-8-sig")


def european(text):
    separator = "\t" if "\t" in text else ","
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(separator, ";"))


SAVINGS = {
    "as it is": str,
    "by Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "by a spreadsheet": from_a_spreadsheet,
    "in Europe": european,
    "in capitals": str.upper,
    "with a title and empty rows": lambda text: "Left arm, second day\n\n" + text.replace("\n", "\n\n", 40) + "\n\n",
}
# A unit after a comma needs quotes in a CSV, and no spreadsheet keeps Python's brackets or calls whole.
CANNOT_BE = {("Noraxon, with units after commas", "by a spreadsheet"), ("numpy's rows", "by a spreadsheet")}


@cache
def export(name):
    return EXPORTS[name]()


def pairs():
    """Each export as it is, and saved in one of the other ways by turns."""
    others = cycle(list(SAVINGS)[1:])
    every = [(name, saving) for name in EXPORTS for saving in ("as it is", next(others))]
    return [pair for pair in every if pair not in CANNOT_BE]


@pytest.mark.parametrize(("name", "saving"), pairs())
def test_an_export_holds_the_known_recording(opened, name, saving):
    recording = opened(SAVINGS[saving](export(name))).recording
    expected, units = (EMG, "mV") if name in IN_MILLIVOLTS else (COUNTS, "")
    assert (recording.rate, recording.units, recording.emg.shape) == (RATE, units, expected.shape)
    assert np.allclose(recording.emg, expected, rtol=1e-12, atol=0)
    assert recording.joins == ((ROWS // 2,) if "blocks" in name else ())


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize("name", ["Vicon, after events and trajectories", "LabChart in blocks, of two ranges"])
def test_sections_are_found_wherever_a_block_of_lines_ends(opened, name):
    assert np.allclose(opened(export(name)).recording.emg, EMG)


def test_another_section_can_be_a_target(opened):
    recording = opened(devices() + "\n" + trajectories(), targets="Z").recording
    assert recording.targets[::10, 0] == pytest.approx(500 + 100 * GRAVITY[:120, 2])


@pytest.mark.usefixtures("either_storage")
def test_comments_in_labchart_rows_are_markers(opened):
    lines = (labchart(HALVES[0]) + labchart(HALVES[1])).splitlines()
    for row in np.flatnonzero(np.diff(LABELS, prepend=-1)):
        lines[row + 9 * (1 + row // 600)] += f"\t#* {WORDS[row]} "
    recording = opened("\n".join(lines) + "\n").recording
    assert np.array_equal(recording.emg, EMG)
    assert np.array_equal(recording.labels, LABELS)


def test_a_table_of_cues_below_gives_the_labels(opened):
    cues = "\nTime,Label\n" + rows(SECONDS[::200], WORDS[::200])
    assert np.array_equal(opened("Time,EMG1,EMG2,EMG3\n" + rows(SECONDS, EMG) + cues).recording.labels, LABELS)


def test_trigno_discover_with_markers_to_the_right(opened):
    top = (
        "Application:, Trigno Discover (2.1.0)\nSensor A (11), , Sensor B (12)\nsensor mode: 40, , sensor mode: 40\n"
        "EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n, 1000 Hz, , 1000 Hz\n"
        ", 0.001 s, , 0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    )
    lines = rows(SECONDS, EMG[:, 0], SECONDS, EMG[:, 1], separator=", ").splitlines()
    for at, row in enumerate(range(0, ROWS, 200)):
        lines[at] += f", , Event, key, {WORDS[row]}, {SECONDS[row]}, , "
    recording = opened(top + "\n".join(lines) + "\n").recording
    assert np.array_equal(recording.emg, EMG[:, :2])
    assert np.array_equal(recording.labels, LABELS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: "time,channel,value\n" + rows(np.repeat(SECONDS, 3), np.tile([1, 2, 3], ROWS), EMG.ravel()), "pivot"),
        (lambda: "".join(f"emg1:{a}\nemg2:{b}\n" for a, b, _ in COUNTS), "take turns among emg1, emg2"),
        (lambda: printed(lambda stamp, row: str((stamp, [row, row]))), "2 lists of 3 values"),
        (lambda: "Time,EMG1,Time,EMG2\n" + rows(SECONDS, EMG[:, 0], 2 * SECONDS, EMG[:, 1]), "different rates"),
        (lambda: rows(ROW + 5000, COUNTS), "--rate HZ\n.*--time column0 --time-unit ms"),
        (lambda: re.sub(r"-([\d.]+)", r"\1-", rows(EMG, FORCE + 9)), "plain numbers"),
        (lambda: labchart() + labchart().replace("0.001 s", "0.002 s"), "at 1000 Hz but the table at line 1219 at 500"),
        (lambda: "t,emg1\n" + rows(SECONDS, EMG[:, 0]) + "t,emg1,emg2\n" + rows(SECONDS, EMG[:, :2]), "both have emg1"),
        (lambda: '{\n "emg": [\n' + rows(COUNTS[:, 0]) + "]\n}", "JSON"),
        (lambda: b"\0\x10" + bytes(14) + b"head" + b"a" * 200_000 + bytes(4000), "it is binary"),
        (lambda: b"\0\x10" + bytes(14) + b"datx" + b"a" * 2000, "Delsys's binary .hpf"),
    ],
)
def test_what_would_be_misread_is_refused(opened, text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text())
