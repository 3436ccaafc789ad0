"""Every public sample against a second library, or against its own header and bytes."""

import csv

import ezc3d
import numpy as np
import pyedflib
import pytest
import pyxdf
from scipy.io import loadmat

from myoloop.recordings import read_recording, split_repetitions, with_targets


def rows_of(path, skipped, separator=","):
    with path.open(encoding="utf-8") as file:
        return list(csv.reader(file, delimiter=separator))[skipped:]


def test_ninapro(data):
    for path in sorted(data.glob("ninapro-db1/*.mat")):
        recording, held = read_recording(path), loadmat(path)
        assert (recording.rate, recording.signal) == (100, "envelope")
        assert np.array_equal(recording.emg, held["emg"])
        assert np.array_equal(recording.targets, held["glove"][:, [1, 2, 4, 5, 7, 8, 11, 12, 15, 16]])
        assert np.array_equal(recording.labels, held["restimulus"].ravel())
    test = split_repetitions(recording, [2, 5, 7])[1]
    assert (len(test.joins), test.labels[0], set(test.repetitions)) == (35, 0, {0, 2, 5, 7})
    for choice in ("3,20", "glove3,glove20", "glove:3,glove:20", [3, 20]):
        assert np.array_equal(read_recording(path, targets=choice).targets, held["glove"][:, [3, 20]])
    assert read_recording(path, targets="glove").targets.shape[1] == 22


def test_biopatrec(data):
    for path in sorted(data.glob("biopatrec/*.mat")):
        recording, session = read_recording(path), loadmat(path, simplify_cells=True)["recSession"]
        assert (recording.rate, recording.signal) == (session["sF"], "raw")
        assert np.array_equal(recording.emg, np.vstack([session["tdata"][:, :, movement] for movement in range(10)]))
        assert recording.emg[recording.labels > 0].std() > recording.emg[recording.labels == 0].std()
    six = with_targets(read_recording(path, movements="1-4,pronation,Supination"))
    assert six.target_names == ("close_hand", "flex_hand", "pronation")
    assert six.joins == tuple(range(36_000, 216_000, 36_000))
    assert six.targets[:48_000:6000, 0].tolist() == [-1, 0, -1, 0, -1, 0, 1, 0]
    assert six.repetitions[:48_000:6000].tolist() == [1, 1, 2, 2, 3, 3, 1, 1]


def test_unibo(data):
    for path in sorted(data.glob("unibo-inail/*.mat")):
        recording, held = read_recording(path), loadmat(path)
        assert (recording.rate, recording.signal) == (500, "envelope")
        assert np.array_equal(recording.emg, held["emg"])
        assert np.array_equal(recording.labels, np.where(held["relabel"] == 1, 0, held["relabel"]).ravel())


@pytest.mark.parametrize("subject", ["P1", "P3", "P5"])
def test_3dc_clips(data, subject):
    path = data / "3dc" / f"{subject}.npz"
    recording, held = read_recording(path, rate=1000, clips="test_*"), np.load(path)
    assert len(recording.joins) == 43
    assert np.array_equal(recording.emg[(recording.labels == 10) & (recording.repetitions == 0)], held["test_R0_C10"])


def test_contraction_intensity_clips(data):
    path = data / "contraction-intensity" / "S1.npz"
    recording = read_recording(path, rate=1000, clips="50P_*", rest=1)
    assert np.array_equal(
        recording.emg[(recording.labels == 0) & (recording.repetitions == 2)], np.load(path)["50P_C1_R2"]
    )


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize(
    ("name", "channels"), [("sub-01_task-grasping_emg.edf", 6), ("multiple_annotation_chans.bdf", 1)]
)
def test_edf_and_bdf(data, name, channels):
    recording = read_recording(data / "formats" / name)
    with pyedflib.EdfReader(str(data / "formats" / name)) as other:
        assert (recording.rate, recording.units) == (other.getSampleFrequency(0), other.getPhysicalDimension(0))
        assert list(recording.channel_names) == other.getSignalLabels()[:channels]
        assert np.allclose(recording.emg, np.column_stack([other.readSignal(at) for at in range(channels)]), atol=1e-8)
        for onset_s, _, text in list(zip(*other.readAnnotations(), strict=True))[1:]:
            sample = round(onset_s * recording.rate)
            assert recording.label_names[recording.labels[sample]] == text
            assert recording.labels[sample - 1] != recording.labels[sample]


@pytest.mark.usefixtures("either_storage")
def test_c3d(data):
    path = data / "formats" / "markers_analogs.c3d"
    recording, other = read_recording(path), ezc3d.c3d(str(path))
    assert (recording.rate, recording.units) == (other["header"]["analogs"]["frame_rate"], "V")
    assert list(recording.channel_names) == other["parameters"]["ANALOG"]["LABELS"]["value"][6:]
    assert np.allclose(recording.emg, other["data"]["analogs"][0, 6:].T, rtol=1e-6, atol=0)


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_wfdb(data, suffix):
    path = data / "formats" / "emg_healthy.dat"
    recording = read_recording(path.with_suffix(suffix))
    assert (recording.rate, recording.units) == (4000, "mV")
    assert np.allclose(recording.emg[:, 0], np.fromfile(path, "<i2") / 10_000)


@pytest.mark.usefixtures("either_storage")
def test_delsys(data):
    path = data / "formats" / "delsys-trigno.csv"
    recording, rows = read_recording(path, targets="*10: ACC.X*"), rows_of(path, 18)
    assert (recording.rate, recording.units, recording.joins) == (1259.259, "V", ())
    assert np.array_equal(recording.emg, [[float(row[1]), float(row[15])] for row in rows])
    slow = np.array([row[2:4] for row in rows if row[2]], float)
    assert np.allclose(recording.targets[:, 0], np.interp([float(row[0]) for row in rows], *slow.T), atol=1e-4)


def test_openbci(data):
    path = data / "formats" / "openbci-gui.txt"
    recording = read_recording(path)
    assert (recording.rate, recording.units, recording.joins) == (250, "uV", ())
    assert np.array_equal(recording.emg, np.array([row[1:9] for row in rows_of(path, 5)], float))


def test_opensignals(data):
    path = data / "formats" / "opensignals.txt"
    recording = read_recording(path)
    assert (recording.rate, recording.channel_names) == (1000, ("A1",))
    assert recording.emg[:, 0].tolist() == [float(row[5]) for row in rows_of(path, 3, "\t")]


@pytest.mark.usefixtures("either_storage")
def test_arduino_log(data, cli):
    path = data / "formats" / "arduino-log.txt"
    assert np.array_equal(read_recording(path, rate=2660).emg, np.array([row[:4] for row in rows_of(path, 0)], float))
    assert "--rate" in cli("inspect", path).err


@pytest.mark.parametrize(
    ("name", "held"), [("minimal.xdf", "SendDataC (9 × 3 at 10 Hz)"), ("empty_streams.xdf", "ctrl")]
)
def test_xdf_without_emg_says_what_it_has(data, cli, name, held):
    result = cli("inspect", data / "formats" / name)
    assert result.code == 2
    assert "no EMG found" in result.err
    assert held in result.err


def test_any_xdf_stream_can_be_named(data):
    path = data / "formats" / "minimal.xdf"
    recording = read_recording(path, channels="SendDataC", labels="none")
    assert recording.rate == 10
    assert np.array_equal(recording.emg, pyxdf.load_xdf(path)[0][0]["time_series"])
