"""One known recording in random layouts. Each is read equal, or refused with its cause: never misread."""

import gzip
import random
import re

import numpy as np
import pytest

from known_recording import ANGLE, COUNTER, EMG, ENVELOPE, FORCE, GRAVITY, LABELS, ROWS, STATUS, WORDS, rows
from myoloop.errors import InputError

SEEDS = range(50)
ROW = np.arange(ROWS)
NAMES = [
    ("emg1", "emg2", "emg3"),
    ("EMG flexor", "EMG extensor", "EMG thumb"),
    ("Dev_EMG_CH1_CAL", "Dev_EMG_CH2_CAL", "Dev_EMG_CH3_CAL"),
    ("Biceps", "Triceps", "Thenar"),
    ("CH1", "CH2", "CH3"),
    ("A0", "A1", "A2"),
]
OTHERS = [
    [("Packet", "", COUNTER)],
    [("EMG_Status", "", STATUS)],
    [("Knee", "deg", ANGLE)],
    [("Aux", "", ANGLE)],
    [("Grip", "N", FORCE)],
    [(f"Acc {axis}", "g", GRAVITY[:, at]) for at, axis in enumerate("XYZ")],
    [(axis, "", GRAVITY[:, at]) for at, axis in enumerate("xyz")],
]
WORDINGS = [
    "Sampling rate: {rate} Hz",
    "# fs = {rate}",
    "Frequency|{rate}",
    "Interval=|{seconds} s",
    "{ms} msec/sample",
    "Sample rate (kHz)|{khz}",
]


def clock_column(pick, rate):
    seconds = ROW / rate
    stamps = [
        ("Time", "s", seconds),
        ("time", "ms", seconds * 1000 + 5000),
        ("Time", "min", np.char.mod("%.6g", seconds / 60)),
        ("timestamp", "", 1.7e9 + seconds),
        ("Unix Timestamp", "", 1_700_000_000_000_000 + ROW // 4 * 4 * (1_000_000 // rate)),
        ("Clock", "", [f"10:59:{second:07.4f}" for second in seconds]),
    ]
    return pick(stamps)


def header(pick, columns, style):
    """Its lines, with | for the separator."""
    names, units = ([column[at] for column in columns] for at in (0, 1))
    if style == "units apart":
        return ["|".join(names), "|".join(unit or "-" for unit in units)]
    if style == "keyed":
        return ["Channel names:|" + "|".join(names), "Units:|" + "|".join(unit or "*" for unit in units)]
    if style == "described":
        return [f"Channel {at}: {name} ({unit or '-'})" for at, (name, unit, _) in enumerate(columns, 1)]
    spelt = pick(["{} ({})", "{} [{}]"])
    return ["|".join(spelt.format(name, unit) if unit else name for name, unit, _ in columns)] * (style == "one row")


def written(seed):
    """The file, its rate, and whether it surely says its rate, and has labels."""
    chance = random.Random(seed)
    pick, maybe = chance.choice, lambda share=0.3: chance.random() < share
    rate, style = (
        pick([200, 500, 1000, 2000]),
        pick(["one row", "one row", "units apart", "keyed", "described", "none"]),
    )
    names, unit = pick(NAMES), pick(["mV", "mV", ""])
    groups = [[(name, unit, EMG[:, at]) for at, name in enumerate(names)], *chance.sample(OTHERS[:-1], pick([0, 1, 2]))]
    if maybe():
        groups.append([(f"{names[0]} RMS", unit, ENVELOPE[:, 0])])
    if maybe(0.15) and OTHERS[-2] not in groups:
        groups.append(OTHERS[-1])
    labelled = maybe(0.6) and style != "none"
    groups += [[("Label", "", pick([LABELS, WORDS]))]] * labelled
    chance.shuffle(groups)
    stamped, stated = maybe(0.6), maybe(0.6)
    columns = [clock_column(pick, rate)] * stamped + [column for group in groups for column in group]
    top = ["Left forearm", "", "Subject|12", "Notch filter: 50 Hz"] * maybe()
    top += [pick(WORDINGS).format(rate=rate, seconds=1 / rate, ms=1000 / rate, khz=rate / 1000)] * stated
    top += header(pick, columns, style)
    body = rows(*(column[2] for column in columns), separator="|").splitlines()
    if maybe():
        body[pick(ROW)] += "|# cable moved"
    if maybe():
        body.insert(pick(ROW), "")
    if maybe(0.2):
        body += ["", "Trajectories", "100", "Frame|Sub Frame|X|Y|Z", "||mm|mm|mm"]
        body += rows(ROW[:40], ROW[:40] * 0, GRAVITY[:40], separator="|").splitlines()
    separator = pick([",", ", ", ";", "\t"])
    text = "\n".join(top + body).replace("|", separator) + "\n"
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", text) if separator in ";\t" and maybe() else text
    text = pick([str, str, str.upper, str.lower])(text).replace("\n", pick(["\n", "\r\n"]))
    content = text.encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content, 1) if maybe(0.2) else content, rate, stated or (stamped and style != "none"), labelled


@pytest.mark.parametrize("seed", SEEDS)
def test_it_is_read_equal_or_refused_with_its_cause(opened, seed):
    content, rate, says_rate, labelled = written(seed)
    try:
        recording, cause = opened(content).recording, ""
    except InputError as error:
        cause = str(error)
    if cause:
        # Without a header, stamps in minutes could be seconds, and milliseconds at 1 kHz could be a count of rows.
        assert "does not give its sampling rate" in cause or "if it is in minutes" in cause
        assert not says_rate
        recording = opened(content, rate=rate).recording
    assert (recording.rate, recording.joins, recording.signal) == (pytest.approx(rate, rel=1e-4), (), "raw")
    assert np.array_equal(recording.emg, EMG)
    assert np.array_equal(recording.labels, LABELS) if labelled else recording.labels is None
