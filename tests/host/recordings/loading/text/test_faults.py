"""Holes and doubts in a table: each is repaired and placed, or refused with the option that settles it."""

import numpy as np
import pytest

from myoloop.errors import InputError

pytestmark = pytest.mark.usefixtures("either_storage")
RAMP = np.arange(600.0)[:, None] * [1, -2]


def ramp():
    """Row n is on line n + 2. Its values lie on a line, so what interpolation gives back is known."""
    return ["t,emg1,emg2,label", *(f"{row / 1000:.3f},{a:.1f},{b:.1f},{row // 200}" for row, (a, b) in enumerate(RAMP))]


def read(opened, lines, end="\n", **options):
    found = opened("\n".join(lines) + end, signal="raw", **options)
    return found.recording, " | ".join(found.notes)


def test_a_clean_file_needs_no_note(opened):
    assert read(opened, ramp())[1] == ""


@pytest.mark.parametrize("cell", ["NaN", "", "inf", "n/a", "#DIV/0!", "about 3"])
def test_a_missing_value_is_bridged_and_placed(opened, cell):
    lines = ramp()
    lines[401] = f"0.400,{cell},-800.0,2"
    lines.insert(100, "")
    recording, notes = read(opened, lines)
    assert np.array_equal(recording.emg, RAMP)
    assert "in emg1 at line 403; filled in" in notes


def test_a_long_hole_is_cut_out(opened):
    lines = ramp()
    lines[101:301] = [f"{row / 1000:.3f},nan,nan,0" for row in range(100, 300)]
    recording, notes = read(opened, lines)
    assert np.array_equal(recording.emg, np.delete(RAMP, np.s_[100:300], 0))
    assert recording.joins == (100,)
    assert "line 102 to line 301; cut out" in notes


def test_a_short_gap_is_bridged_and_a_long_one_is_a_join(opened):
    lines = ramp()
    del lines[301:401], lines[101:104], lines[11]
    recording, notes = read(opened, lines)
    assert recording.emg == pytest.approx(np.delete(RAMP, np.s_[300:400], 0))
    assert (recording.rate, recording.joins) == (1000, (300,))
    assert np.array_equal(recording.labels, recording.emg[:, 0].round() // 200)
    assert "missing before line 12 (1 ms), line 101 (3 ms)" in notes
    assert "gap before line 298 (100 ms)" in notes


def test_a_row_written_twice_is_dropped(opened):
    lines = ramp()
    lines.insert(51, lines[50])
    recording, notes = read(opened, lines)
    assert np.array_equal(recording.emg, RAMP)
    assert "repeated at line 52; dropped" in notes


@pytest.mark.parametrize(
    ("stamp", "said"),
    [("0.399", "with new values"), ("0.3985", "slips back"), ("", "missing"), ("0", "wild"), ("99", "wild")],
)
def test_one_wrong_timestamp_loses_no_sample(opened, stamp, said):
    lines = ramp()
    lines[401] = f"{stamp},400.0,-800.0,2"
    recording, notes = read(opened, lines)
    assert np.array_equal(recording.emg, RAMP)
    assert (recording.rate, recording.joins) == (1000, ())
    assert said in notes
    assert "line 402" in notes


@pytest.mark.parametrize("header_again", [True, False])
def test_files_pasted_together_have_a_join(opened, header_again):
    recording, _ = read(opened, ramp() + ramp()[not header_again :])
    assert np.array_equal(recording.emg, np.vstack([RAMP, RAMP]))
    assert (recording.rate, recording.joins, recording.label_names) == (1000, (600,), {})


@pytest.mark.parametrize("kept", range(1, 20))
def test_a_last_row_cut_anywhere_is_dropped(opened, kept):
    lines = [line.rpartition(",")[0] for line in ramp()]
    recording, notes = read(opened, [*lines[:-1], lines[-1][: min(kept, len(lines[-1]) - 1)]], end="")
    assert np.array_equal(recording.emg, RAMP[:-1])
    assert "(line 601) is cut off" in notes


def test_a_garbled_row_is_not_believed(opened):
    lines = ramp()
    lines[101], lines[401] = "0.100,100.0", "0.400,4,00.0,-800.0,2"
    recording, notes = read(opened, lines)
    assert np.array_equal(recording.emg, RAMP)
    assert "too few or too many values at line 102, line 402" in notes


def test_words_and_blanks_as_labels(opened):
    words = ["Rest", "open", "", "CLOSE", "Open", "close"]
    recording, notes = read(
        opened, ["emg,gesture", *(f"{row % 7},{words[row // 100]}" for row in range(600))], rate=100
    )
    assert recording.labels[::100].tolist() == [0, 2, -1, 1, 2, 1]
    assert {label: name.lower() for label, name in recording.label_names.items()} == {0: "rest", 1: "close", 2: "open"}
    assert "gesture is empty from line 202" in notes


def test_a_slower_target_with_empty_cells_is_interpolated(opened):
    lines = ["emg,target_Wrist (deg)", *(f"{row % 7},{row if row % 20 == 0 else ''}" for row in range(601))]
    recording, _ = read(opened, lines, rate=1000)
    assert recording.targets[:, 0] == pytest.approx(np.arange(601))
    assert (recording.target_names, recording.target_units) == (("Wrist",), "deg")


@pytest.mark.parametrize(
    "spell",
    [
        "{},{},{}",
        "{} {} {}",
        "{}\t{}\t{}\t",
        "[{}, {}, {}]",
        "{},{},{};",
        "a:{},b:{},c:{}",
        "a:{} b:{} c:{}",
    ],
)
def test_serial_logs(opened, rng, spell):
    counts = rng.integers(400, 600, (300, 3))
    rows = [spell.format(*row) for row in counts]
    recording, notes = read(opened, ["Booting v1.2", "ready", *rows[:200], "battery low", *rows[200:]], rate=500)
    assert np.array_equal(recording.emg, counts)
    assert "text in place of numbers at line 203" in notes
    assert "nothing is named EMG" in notes


def test_a_serial_monitor_gives_its_rate_by_its_stamps(opened, rng):
    counts = rng.integers(400, 600, (3000, 2))
    rows = [f"10:15:{row // 16 * 0.032:06.3f} -> {a},{b}" for row, (a, b) in enumerate(counts)]
    recording, notes = read(opened, rows)
    assert np.array_equal(recording.emg, counts)
    assert recording.rate == 500
    assert "uneven" in notes


def test_a_log_with_no_header_keeps_its_clock_and_counter_out_of_the_emg(opened, rng):
    counts = rng.integers(400, 600, (600, 2))
    rows = [f"{7000 + 2 * row},{row % 256},{a},{b},{row // 200}" for row, (a, b) in enumerate(counts)]
    recording, notes = read(opened, ["12,0", *rows], labels=4)
    assert np.array_equal(recording.emg[-600:], counts)
    assert len(recording.emg) == 600
    assert (recording.rate, recording.labels[-1]) == (500, 2)
    assert "took column0 as the time" in notes
    assert "to be in ms" in notes


def test_numbered_columns_are_a_header(opened, rng):
    counts = rng.integers(400, 600, (50, 3))
    assert np.array_equal(read(opened, ["0,1,2", *(",".join(map(str, row)) for row in counts)], rate=99)[0].emg, counts)


def test_a_rate_above_the_table_is_used_and_reported(opened):
    recording, notes = read(opened, ["Baud rate: 9600", "Sampling rate: 1.5 kHz", "emg", "1", "5", "2"])
    assert recording.rate == 1500
    assert "1.5 kHz" in notes


def test_a_given_rate_wins_and_the_clash_is_reported(opened):
    recording, notes = read(opened, ramp(), rate=1200)
    assert (recording.rate, recording.samples) == (1200, 600)
    assert "timestamps give 1000 Hz" in notes


def test_options_settle_what_the_file_cannot(opened):
    assert read(opened, ["emg1;emg2", "1,234;12,345"], rate=9, decimal="comma")[0].emg.tolist() == [[1.234, 12.345]]
    assert read(opened, ["emg1;emg2", "1,234;12,345"], rate=9, decimal="point")[0].emg.tolist() == [[1234, 12345]]
    assert read(opened, ["emg1;emg2", "1.234,5;2,5"], rate=9)[0].emg.tolist() == [[1234.5, 2.5]]
    assert read(opened, ["emg", "1,5", "-2,25"], rate=9)[0].emg.tolist() == [[1.5], [-2.25]]
    assert read(opened, ["t,emg", "0,1", "100,5", "200,2"], time_unit="ms")[0].rate == 10
    russian = "emg_плечо;emg_кисть\n1;2\n".encode("cp1251")
    assert any("--encoding" in text for text in opened(russian, rate=9).notes)
    assert opened(russian, rate=9, encoding="cp1251").recording.channel_names == ("emg_плечо", "emg_кисть")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("t,emg1,emg2\n", "no rows of numbers"),
        ("emg1,emg2\n1,2\n3,4\n", "--rate"),
        ("t;emg\n0;1,234\n1;2,345\n", "'1,234' could stand for decimals or for thousands\n.*--decimal"),
        ("t;emg\n0;987\n1;1.034\n", "'1.034' could stand"),
        ("t,emg\n0,000,1,5\n0,001,2,5\n0,002,3,5\n", "line 2 has 4 values under 2 names"),
        ("t,acc_x,gyro_y\n0,1,2\n0.1,2,3\n", "no EMG found; it has t, acc_x, gyro_y\n.*--channels"),
        ("t,emg\n0.003,1\n0.002,2\n0.001,5\n", "backwards"),
        ("t,emg\n0,1\n0,2\n0,5\n", "never advances.*--time none"),
        ("t,emg\n0,\n0.001,\n0.002,\n", "no values in emg"),
        ("t,emg,label\n0,1,0.5\n0.001,2,1\n", "whole numbers"),
        (
            "t,emg\n" + "".join(f"{n / 1000},{f'({n})' if n % 3 else n}\n" for n in range(30)),
            r"line 3 has '\(1\)' in emg",
        ),
        ("1," * 70_000, "a line for each sample"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_cause(opened, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        opened(text)
    assert str(refusal.value).count("\n") <= 1
