"""Workbooks, gzip and Biopac's files: read right, and refused quickly when they are oversized or damaged."""

import contextlib
import datetime
import gzip
import io
import struct
import subprocess
import sys
import zipfile
import zlib

import bioread
import numpy as np
import openpyxl
import pytest

from known_recording import COUNTS, EMG, FORCE, LABELS, RATE, SECONDS, WORDS, rows
from myoloop.errors import InputError

TABLE = [["t", "emg1", "emg2", "emg3", "label"], *zip(SECONDS, *EMG.T, WORDS.tolist(), strict=True)]
TEXT = ("t,emg1,emg2,emg3\n" + rows(SECONDS, EMG)).encode()
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def rezipped(content, name, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return file.getvalue()


def acq(markers=(), *, compressed=False, claimed=None, divider=4, marker_count=None, packed=zlib.compress):
    """As AcqKnowledge 4.1 lays it out: three channels of 16-bit EMG, and a slower one of floats."""
    channels = [(f"EMG {n}", "mV", 1, (COUNTS[:, n] - 512).astype(">i2")) for n in range(3)]
    channels.append(("Grip", "kg", divider, FORCE[::4].astype(">f8")))
    content = struct.pack(">hiihhhd", 0, 84, 2500, len(channels), 0, 0, 1000 / RATE).ljust(972, b"\0")
    content = (content + struct.pack(">i", compressed)).ljust(2500, b"\0")
    for at, (name, unit, every, values) in enumerate(channels):
        count = claimed or len(values)
        content += struct.pack(
            ">ih40s22x20siddhh40xh", 154, at, name.encode(), unit.encode(), count, 0.0025, 1, at, 0, every
        )
    content += struct.pack(">i", 4) + struct.pack(">hh", 2, 2) * 3 + struct.pack(">hh", 8, 1)
    for row in range(len(COUNTS)) if not compressed else ():
        content += (COUNTS[row] - 512).astype(">i2").tobytes() + struct.pack(">d", FORCE[row]) * (row % 4 == 0)
    content += struct.pack(">iii13x", 0, (marker_count or len(markers)) + 1, len(markers))
    for row, style, text in markers:
        content += (
            struct.pack(">I4xh4sh", row, -1, style, -16 if marker_count else len(text) + 1) + text.encode() + b"\0"
        )
    content += struct.pack(">i", 4) + bytes(52) * compressed
    for *_, values in channels if compressed else ():
        data = packed(values.astype(values.dtype.newbyteorder("<")).tobytes())
        content += struct.pack(">44xiiii", 0, 0, values.nbytes, len(data)) + data
    return content


def test_a_workbook_reads_as_its_table(opened):
    found = opened(workbook(About=[["Subject", 7]], Data=[["Second day"], [], *TABLE]))
    assert np.array_equal(found.recording.emg, EMG)
    assert np.array_equal(found.recording.labels, LABELS)
    assert (found.recording.rate, found.left_aside) == (RATE, ["sheet About"])


def test_a_workbook_has_dates_numbers_and_details_of_its_own(opened):
    start, values = datetime.datetime(2024, 5, 1, 23, 59, 59, 900_000), [987, 1.034] * 50
    stamped = [[start + datetime.timedelta(milliseconds=5 * row), value] for row, value in enumerate(values)]
    recording = opened(workbook(Data=[["When", "EMG"], *stamped])).recording
    assert (recording.rate, recording.emg[:, 0].tolist()) == (200, values)
    assert opened(workbook(Setup=[["Sampling rate", "2 kHz"]], Data=[["EMG"], *zip(values)])).recording.rate == 2000


def test_sheets_are_chosen_or_are_clips(opened):
    content = workbook(rest=[row[:4] for row in TABLE[:51]], fist=[row[:4] for row in TABLE[:1] + TABLE[201:251]])
    with pytest.raises(InputError, match=r"sheets rest, fist\n.*--sheet rest"):
        opened(content)
    assert np.array_equal(opened(content, sheet="Fist").recording.emg, EMG[200:250])
    recording = opened(content, clips="{class}").recording
    assert (recording.label_names, recording.joins) == ({0: "rest", 1: "fist"}, (50,))


def test_a_formula_gives_its_stored_value_and_never_runs(opened):
    content = workbook(Data=[["emg1", "emg2"], *([row % 7, "=1+1"] for row in range(30))])
    assert "formulas have no stored value" in opened(content, rate=RATE).notes[0]
    stored = rezipped(content, SHEET, lambda xml: xml.replace(b"<v />", b"<v>5</v>").replace(b"<v></v>", b"<v>5</v>"))
    assert set(opened(stored, rate=RATE).recording.emg[:, 1]) == {5}


def test_gzip_holds_any_format(opened):
    arrays = io.BytesIO()
    np.savez(arrays, emg=EMG, rate=RATE)
    for content in (TEXT, arrays.getvalue()):
        assert np.array_equal(opened(gzip.compress(content)).recording.emg, EMG)


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize("compressed", [False, True])
def test_biopac_as_its_library_reads_it(opened, compressed):
    markers = [(0, b"apnd", "Segment 1"), (600, b"apnd", "Segment 2")]
    content = acq(markers + [(row, b"defl", WORDS[row]) for row in range(0, 1200, 200)], compressed=compressed)
    recording, whole = opened(content, targets="Grip").recording, bioread.read(io.BytesIO(content))
    assert (recording.rate, recording.units, recording.joins) == (RATE, "mV", (600,))
    assert np.array_equal(recording.emg, np.column_stack([channel.data for channel in whole.channels[:3]]))
    assert np.allclose(recording.emg, (COUNTS - 512) * 0.0025 + 1)
    assert np.allclose(recording.targets[::4, 0], FORCE[::4])
    assert np.array_equal(recording.labels, LABELS)


def hostile_files():
    """Each with the cause that its refusal must name."""
    book, zeros = workbook(Data=TABLE[:40]), gzip.compress(b"0,0\n" * (2 << 20))
    noise = np.random.default_rng(0).bytes(100_000).hex().encode()

    def in_sheet(xml):
        return rezipped(book, SHEET, lambda sheet: sheet.replace(b"</sheetData>", xml + b"</sheetData>"))

    return [
        (zeros * 5000, "unpacks to more than"),  # 40 GiB
        (gzip.compress(TEXT)[:-500], "cut off"),
        (gzip.compress(TEXT)[:-8] + bytes(8), "damaged"),
        (gzip.compress(gzip.compress(TEXT)), "twice"),
        (book[:-200], "cut off"),
        (in_sheet(b"<row/>" * (6 << 20)), "unpacks to more than"),
        (in_sheet(b"<row>" + b"<c/>" * (1 << 20) + b"</row>"), "a row of"),
        (in_sheet(b'<row r="2000000000"><c><v>1</v></c></row>'), "rows"),
        (in_sheet(b'<row r="41"><c r="XFD41"><v>1</v></c></row>'), "16,384 columns"),
        (in_sheet(b"<row><c"), "damaged"),
        (rezipped(book, "xl/styles.xml", lambda _: noise + b"<xf/>" * (1 << 20)), "styles.xml unpacks"),
        (acq()[:6000], "cut off"),
        (acq()[:2600], "damaged"),
        (acq(claimed=10**8), "claims"),
        (acq(claimed=2**31 - 1), "limits"),
        (acq(claimed=10**8, compressed=True), "unpacks to more than"),
        (acq(compressed=True, packed=lambda _: zlib.compress(bytes(1 << 22))), "more samples than"),
        (acq(compressed=True)[:-100], "cut off"),
        (acq(divider=-3), "impossible"),
        (acq([(0, b"defl", "a")], marker_count=2**31 - 2), "markers"),
    ]


CAPPED = """
import resource, sys
from myoloop.errors import InputError
from myoloop.recordings import read_recording
from myoloop.recordings.loading.readers import acq, xlsx
import bioread, openpyxl
acq.MAX_HEADER_READS, xlsx.MAX_ROWS = 300, 5000  # to be reached sooner
resource.setrlimit(resource.RLIMIT_DATA, (500 << 20,) * 2)
resource.setrlimit(resource.RLIMIT_FSIZE, (100 << 20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60,) * 2)
for path in sys.argv[1:]:
    try:
        print("read", read_recording(path).samples)
    except InputError as error:
        print(repr(error))
"""


def test_oversized_and_damaged_files_are_refused_under_a_cap(tmp_path, monkeypatch):
    files = hostile_files()
    for number, (content, _) in enumerate(files):
        (tmp_path / str(number)).write_bytes(content)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # each thread's buffers would count against the cap
    command = [sys.executable, "-c", CAPPED, *map(str, range(len(files)))]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    for (_, cause), said in zip(files, result.stdout.splitlines(), strict=True):
        assert cause in said


@pytest.mark.parametrize("make", [lambda: workbook(Data=TABLE[:40]), lambda: gzip.compress(TEXT), acq])
def test_random_damage_raises_nothing_else(opened, rng, make):
    content = make()
    for _ in range(12):
        spoilt = np.frombuffer(content, np.uint8).copy()
        spoilt[rng.integers(0, min(len(content), 3200), 4)] = rng.choice([0, 127, 128, 255], 4)
        with contextlib.suppress(InputError):
            assert opened(spoilt.tobytes()).recording.samples > 0
