"""However a lab saves a table, it decodes to the same bytes as the clean file."""

import re

import numpy as np
import pytest

from myoloop.decoding import decode
from myoloop.recordings import read_recording

SAMPLES = 1800


@pytest.fixture(scope="module")
def clean(calibration):
    start = int(np.argmax(calibration.labels == calibration.labels.max()))
    emg = calibration.emg[start : start + SAMPLES]
    lines = ["t," + ",".join(f"emg{number}" for number in range(1, 8)) + ",target_grip,label,rep"]
    for row, values in enumerate(emg):
        lines.append(f"{row / 2000:.4f},{','.join(f'{value:.7f}' for value in values)},{row / 9:.2f},{row // 300},1")
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def reference(clean, controller, tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "clean.csv"
    path.write_text(clean)
    recording = read_recording(path)
    assert np.array_equal(recording.emg, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:8])
    decoded = decode(controller, recording)
    assert np.ptp(decoded.values, axis=0).max() > 0
    return recording, decoded


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def times(name, spell):
    def change(text):
        rows = [line.partition(",")[2] for line in text.splitlines()]
        return "\n".join(f"{spell(row / 2000) if row >= 0 else name},{rest}" for row, rest in enumerate(rows, -1))

    return change


def clock(seconds):
    tenths_ms = round(seconds * 10_000) % 864_000_000
    return f"{tenths_ms // 36_000_000:02}:{tenths_ms // 600_000 % 60:02}:{tenths_ms % 600_000 / 10_000:07.4f}"


def european(text):
    return text.replace(",", ";").replace(".", ",")


VARIANTS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: ("Übung für Zoë, 25 °C\n" + text).encode("cp1252"),
    "Shift JIS": lambda text: ("筋電図の記録\n" + text).encode("shift_jis"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": european,
    "decimal commas and tabs": lambda text: european(text).replace(";", "\t"),
    "decimal commas in quotes": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", " | "),
    "aligned with spaces": each_line(lambda line: "".join(f"{cell:>16}" for cell in line.split(","))),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "all quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "whole rows quoted": each_line(lambda line: f'"{line}"'),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "DOS end of file": lambda text: text + "\x1a",
    "title rows": lambda text: "Session 3, left arm\n\nSubject,7\nDate,2024-05-01\nGain,1000\n\n" + text,
    "title rows from a spreadsheet": lambda text: "Trial 2" + "," * 10 + "\n" + "," * 10 + "\n" + text,
    "separator line": lambda text: "sep=;\n" + european(text),
    "comments": lambda text: "# made by logger 2.1\n" + text.replace("\n0.1000", "\n# 1, 2, 3\n0.1000"),
    "commented header": lambda text: "# " + text,
    "group names": lambda text: "Clock,Muscles,,,,,,,Cues,,\n" + text,
    "units row": header(lambda line: line + "\ns," + "a.u.," * 7 + "%,-,-"),
    "empty rows": lambda text: "\n" + text.replace("\n0.1000", "\n\n  \n,,,,,,,,,,\n0.1000") + "\n,,,\n\n",
    "row of totals": lambda text: text + "Total" + ",1.5" * 10 + "\n",
    "footer": lambda text: text + "End of export\n",
    "trailing separators": each_line(lambda line: line + ",,"),
    "trailing separators in the data only": lambda text: re.sub(r"1\n", "1,\n", text),
    "capitals": header(str.upper),
    "names as words": header(
        lambda line: line.replace("t,", "Time (s),").replace("emg", "EMG ").replace("_g", " G").replace("tar", "Tar")
    ),
    "columns reversed": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "pandas index": lambda text: "".join(
        f"{n if n >= 0 else ''},{line}\n" for n, line in enumerate(text.splitlines(), -1)
    ),
    "R's row names": lambda text: "\n".join(
        f'"{number}" ' * (number > 0) + line.replace(",", " ") for number, line in enumerate(text.splitlines())
    ),
    "pandas time deltas": times("time", lambda t: f"0 days {clock(t)}"),
    "other columns": lambda text: each_line(lambda line: line + ',0.98,"left, seated"')(text).replace(
        '0.98,"left, seated"', "acc_x,side", 1
    ),
    "exponents": lambda text: re.sub(r"-?\d+\.\d+", lambda match: f"{float(match[0]):.15E}", text),
    "typographic minus": lambda text: text.replace("-", "−"),
    "labels with points": lambda text: re.sub(r",(\d),1\n", r",\1.0,1.0\n", text),
    "time from elsewhere": times("t", lambda t: f"{t + 1234.5:.4f}"),
    "milliseconds, named": times("time_ms", lambda t: f"{t * 1000:.1f}"),
    "milliseconds, unnamed": times("t", lambda t: f"{t * 1000:.1f}"),
    "microseconds, unnamed": times("timestamp", lambda t: round(t * 1e6)),
    "Unix seconds": times("timestamp", lambda t: f"{t + 1.7e9:.6f}"),
    "Unix milliseconds": times("timestamp", lambda t: f"{t * 1000 + 1.7e12:.1f}"),
    "time rounded to milliseconds": times("t", lambda t: f"{t + 1e-6:.3f}"),
    "clock times": times("time", lambda t: clock(t + 50_399.8)),
    "clock times over midnight": times("time", lambda t: clock(t + 86_399.8)),
    "dates in words": times("t", lambda t: f'"March 5, 2024 {clock(t)}"'),
    "ISO times": times("when", lambda t: f"2024-03-01T{clock(t + 3600)}+01:00"),
    "dates and a 12-hour clock": times("t", lambda t: f"01/02/2024 {clock(t + 3600)} PM"),
    "clock times with decimal commas": lambda text: european(times("Zeit", clock)(text)),
}


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_decodes_as_the_clean_file(variant, clean, reference, controller, opened):
    recording, (expected, decoded) = opened(VARIANTS[variant](clean)).recording, reference
    assert (recording.rate, recording.joins, recording.target_names) == (2000, (), ("grip",))
    for name in ("emg", "targets", "labels", "repetitions"):
        assert np.array_equal(getattr(recording, name), getattr(expected, name))
    again = decode(controller, recording)
    assert np.array_equal(again.values, decoded.values)
    assert np.array_equal(again.t, decoded.t)


def test_the_command_writes_the_same_file(clean, controller_file, cli, tmp_path):
    for name, content in (("clean", clean.encode()), ("lab", european(clean).upper().encode("utf-16"))):
        (tmp_path / name).write_bytes(content)
        assert cli("decode", controller_file, tmp_path / name, "-o", tmp_path / f"{name}.csv").code == 0
    assert (tmp_path / "lab.csv").read_bytes() == (tmp_path / "clean.csv").read_bytes()
