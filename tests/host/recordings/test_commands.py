"""inspect and convert, as a user runs them."""

import csv
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
from matplotlib.image import imread

from known_recording import EMG, LABELS, SECONDS, WORDS, rows
from myoloop.api.inspection import inspect
from myoloop.errors import InputError
from myoloop.recordings import Recording, read_recording
from myoloop.recordings.writing import convert
from myoloop.training.recipe import parse_recipe

STORED = Path(__file__).parent / "stored"


def example(rate=1259.259):
    rng, samples = np.random.default_rng(2), 3001
    labels = np.arange(samples) // 700 % 3
    labels[-40:] = -1
    return Recording(
        rng.normal(size=(samples, 3)) * [0.3, 2, 0] + [0, 40, 1.5],
        rate,
        channel_names=("emg1", "=Flexor, côté $x_$ radial long", "flat"),
        units="mV",
        targets=np.column_stack([labels * 30.5, np.linspace(-1, 1, samples)]),
        target_names=("thumb_opposition_angle", "Wrist"),
        target_units="deg",
        labels=labels,
        label_names={0: "rest", 1: "öffnen", 2: "close"},
        repetitions=np.arange(samples) // 2100 + 1,
        elbow=np.linspace(20, 150, samples),
        joins=(1400, 2999),
    )


@pytest.fixture
def file(tmp_path):
    convert(example(), tmp_path / "example.npz")
    return tmp_path / "example.npz"


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize("rate", [100, 1259.259, 2000])
@pytest.mark.parametrize(("suffix", "error"), [("npz", 0), ("CSV", 0), ("edf", 2**-16), ("bdf", 2**-23)])
def test_what_is_written_reads_back(tmp_path, suffix, error, rate):
    written = convert(example(rate), tmp_path / f"out.{suffix}")
    back = read_recording(tmp_path / f"out.{suffix}", signal="raw" if suffix == "CSV" else None)
    for name in ("rate", "signal", "units", "target_names", "target_units", "joins"):
        assert getattr(back, name) == getattr(written, name)
    for name in ("emg", "targets", "elbow", "labels", "repetitions"):
        original = getattr(written, name)
        assert np.all(np.abs(getattr(back, name) - original) <= 1.01 * error * np.ptp(original, axis=0))
    if suffix != "CSV":
        assert (back.channel_names, back.label_names) == (written.channel_names, written.label_names)


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_other_libraries_read_our_edf(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    written = convert(example(), path)
    with pyedflib.EdfReader(str(path)) as other:
        assert other.getSampleFrequency(1) == pytest.approx(written.rate, rel=1e-7)
        assert np.allclose(other.readSignal(1)[:3001], written.emg[:, 1], atol=2e-4)
        onsets_s, durations_s, texts = other.readAnnotations()
    assert onsets_s[list(texts).index("label 1: öffnen")] == pytest.approx(700 / written.rate)
    assert durations_s[0] == pytest.approx(700 / written.rate)
    assert getattr(edfio, f"read_{suffix}")(path).is_continuous


@pytest.mark.parametrize(
    ("suffix", "low", "high"), [("edf", 0, 65_535), ("edf", -32_768, 32_767), ("bdf", -(1 << 23), (1 << 23) - 1)]
)
def test_counts_that_fit_stay_exact(tmp_path, suffix, low, high):
    counts = np.linspace(low, high, 999).astype(np.int32)
    convert(Recording(counts, 500), tmp_path / f"out.{suffix}")
    assert np.array_equal(read_recording(tmp_path / f"out.{suffix}").emg[:, 0], counts)


def test_values_that_edf_would_spoil_are_refused_and_nothing_is_left(tmp_path):
    for change in ({"emg": example().emg * 1e-9}, {"emg": example().emg * 1e9}, {"labels": example().labels * 10**5}):
        with pytest.raises(InputError, match=r"write \.npz"):
            convert(replace(example(), **change), tmp_path / "out.edf")
    assert not list(tmp_path.iterdir())


def test_the_plain_files_are_as_specified(file, cli, tmp_path):
    with np.load(file) as held:
        assert np.array_equal(held["emg"], example().emg)
        assert (held["rate"], held["signal"], held["target_names"][1]) == (1259.259, "raw", "Wrist")
    assert cli("convert", file, file, "-o", tmp_path / "twice.csv", "--json").json["samples"] == 6002
    with (tmp_path / "twice.csv").open(encoding="utf-8") as text:
        header, *rows = csv.reader(text)
    assert [name[:4] for name in header] == ["t", "emg1", "emg_", "emg_", "targ", "targ", "labe", "rep", "elbo"]
    assert np.array_equal(np.array(rows, float)[3001:, 1:4], example().emg)


@pytest.mark.parametrize("name", ["version1.npz", "version1.edf"])
def test_files_written_by_version_1_still_open(name):
    recording = read_recording(STORED / name)
    assert recording.emg.tolist() == [[1, -2], [3, -4], [5, -6], [7, -8]]
    assert (recording.rate, recording.signal, recording.units, recording.joins) == (10, "envelope", "uV", (3,))
    assert (recording.channel_names, recording.target_names) == (("flexor", "extensor"), ("grip",))
    assert [recording.label_names[label] for label in recording.labels] == ["rest", "close", "close", "rest"]


@pytest.mark.parametrize(
    ("output", "message"), [("example.npz", "also an input"), ("out.xlsx", ".edf"), ("no/out.csv", "does not exist")]
)
def test_convert_refuses_a_bad_output(file, cli, output, message):
    before = file.read_bytes()
    result = cli("convert", file, "-o", file.parent / output)
    assert (result.code, file.read_bytes()) == (2, before)
    assert message in result.err


def test_inspect_gives_what_was_understood(file, cli):
    found = cli("inspect", file, "--json").json
    assert (found["rate"], found["channels"], found["samples"], found["units"]) == (1259.259, 3, 3001, "mV")
    assert found["repetitions"] == [1, 2]
    assert found["movements"][2] == {"label": 1, "name": "öffnen", "times": 2, "seconds": pytest.approx(861 / 1259.259)}
    assert [one["faults"] for one in found["quality"]] == [[], [], ["flat"]]
    assert found["targets"][1] == {"name": "Wrist", "low": -1, "high": 1, "units": "deg"}
    assert found["quality"] == inspect(example())["quality"]
    text = cli("inspect", file, "--channels", "flat", "--rate", "2000")
    assert "1 × raw at 2000 Hz, mV" in text.out
    assert "in place of the file's 1259.26 Hz" in text.err


def test_inspect_draws_faulty_channels_in_red(file, cli, tmp_path):
    def red_pixels(*options):
        assert cli("inspect", file, "--plot", tmp_path / "plot.png", *options).code == 0
        top = imread(tmp_path / "plot.png")[:200]
        return np.sum(top[..., 0] > top[..., 2] + 0.15)

    assert red_pixels() > 500
    assert red_pixels("--channels", "0-1") == 0


def test_inspect_describes_a_controller(controller_file, cli):
    found = cli("inspect", controller_file, "--json").json
    assert (found["kind"], found["rate"], found["channels"]) == ("controller", 2000, 7)
    assert "zhuang" in cli("inspect", controller_file).out
    assert "is a controller" in cli("convert", controller_file, "-o", "never.csv").err


def test_what_is_no_recording_gets_two_lines_at_most(cli, tmp_path, rng):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "noise").write_bytes(rng.bytes(5000))
    (tmp_path / "sheet").write_bytes(b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml")
    (tmp_path / "folder").mkdir()
    causes = {"pipe": "pipe", "noise": "no format", "sheet": "as CSV", "folder": "no clips", "absent": "No such file"}
    for name, cause in causes.items():
        result = cli("inspect", tmp_path / name)
        assert (result.code, result.out) == (2, "")
        assert cause in result.err
        assert result.err.count("\n") <= 2


def test_a_missing_library_gives_its_install_command(cli, tmp_path, monkeypatch):
    convert(example(), tmp_path / "out.edf")
    monkeypatch.setitem(sys.modules, "edfio", None)
    assert "[formats]" in cli("inspect", tmp_path / "out.edf").err


def test_a_plain_file_opens_without_heavy_imports(file):
    script = "import sys, myoloop.recordings as r; r.read_recording(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, file], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "matplotlib", "pandas", "h5py", "numba"} & set(loaded.split())


def test_inspect_says_what_it_took_and_why_in_an_ascii_locale(tmp_path):
    words = np.where(LABELS == 0, "détente", WORDS)
    (tmp_path / "arm.csv").write_bytes(("t,emg1,emg1_rms,label\n" + rows(SECONDS, EMG[:, :2], words)).encode())
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-m", "myoloop", "inspect", "arm.csv", "--rest", "détente".encode()]
    result = subprocess.run(command, cwd=tmp_path, env=ascii_only, capture_output=True, check=True)
    shown = " ".join(result.stdout.decode("ascii").split())
    assert "1 x raw at 1000 Hz" in shown
    assert "channels emg1: the file calls them EMG rate fitted to the timestamps in t labels from label" in shown
    assert "repetitions 1, 2: counted from the labels left aside emg1_rms (a processed copy)" in shown
    assert "0 detente" in shown


def test_a_recipe_whose_version_is_text_is_told_so():
    with pytest.raises(InputError, match="without quotes: version = 1"):
        parse_recipe("mine", {"version": "1", "method": "grips"})
