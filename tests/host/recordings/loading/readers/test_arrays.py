"""Files of named arrays: .npz, .npy, .mat and HDF5."""

import io
import pickle
import re
import struct
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from myoloop.errors import InputError

EMG = np.random.default_rng(1).normal(size=(500, 3))
LABELS = np.arange(500) // 100


def written(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def npz(**arrays):
    return written(np.savez_compressed, **arrays)


def mat(**arrays):
    return written(savemat, arrays)


def hdf5(**arrays):
    def save(file):
        with h5py.File(file, "w") as root:
            for name, value in arrays.items():
                (root.attrs if np.isscalar(value) else root)[name] = value

    return written(save)


def mat73(**arrays):
    """As MATLAB lays it out: behind a header, transposed, with text as 16-bit codes and cells as references."""

    def put(root, name, value):
        if isinstance(value, dict):
            for field, item in value.items():
                put(root, f"{name}/{field}", item)
            return
        if isinstance(value, list):
            for index, item in enumerate(value):
                put(root, f"#refs#/{index}", item)
            kind, value = "cell", np.array([root[f"#refs#/{n}"].ref for n in range(len(value))], h5py.ref_dtype)
        elif isinstance(value, str):
            kind, value = "char", np.array([ord(character) for character in value], np.uint16)
        else:
            kind, value = "double", np.asarray(value, float)
        root[name] = np.atleast_2d(value).T
        root[name].attrs["MATLAB_class"] = np.bytes_(kind)

    def save(file):
        with h5py.File(file, "w", userblock_size=512) as root:
            for name, value in arrays.items():
                put(root, name, value)

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + written(save)[128:]


CONTAINERS = pytest.mark.parametrize("container", [npz, mat, hdf5, mat73])


@pytest.mark.usefixtures("either_storage")
@CONTAINERS
def test_the_plain_keys(opened, container):
    arrays = {"emg": EMG, "targets": EMG[:, :2] * 9, "labels": LABELS, "repetitions": LABELS + 1, "elbow": EMG[:, 2]}
    found = opened(container(**arrays, rate=1234.5, signal="envelope", target_names=["thumb", "Index"]))
    recording = found.recording
    assert (recording.rate, recording.signal, recording.target_names) == (1234.5, "envelope", ("thumb", "Index"))
    assert all(np.array_equal(getattr(recording, name), array) for name, array in arrays.items())
    assert (found.notes, found.left_aside) == ([], [])


@CONTAINERS
def test_keys_named_by_the_user(opened, container):
    content = container(left=EMG.T, right=-EMG, y=LABELS + 1, angles=EMG * 2, Fs=800)
    with pytest.raises(InputError, match=r"no EMG found; it has .*left \(500 × 3\)"):
        opened(content)
    found = opened(content, channels="left,right:2", labels="y", targets="angles:0-1", rest=1)
    assert np.array_equal(found.recording.emg, np.column_stack([EMG, -EMG[:, 2]]))
    assert np.array_equal(found.recording.targets, EMG[:, :2] * 2)
    assert found.recording.labels[::100].tolist() == [0, 2, 3, 4, 5]
    assert "took the rate, 800 Hz, from Fs" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": "egm"}, "did you mean 'emg'"),
        ({"channels": "1-3"}, "run from 0 to 2"),
        ({"channels": "0,0"}, "twice"),
        ({"labels": "emg"}, "takes one column"),
        ({"targets": "short"}, "short has 50 samples but the EMG has 500"),
        ({"movements": "9"}, "its labels are 0, 1, 2, 3, 4"),
        ({"signal": "rwa"}, "did you mean 'raw'"),
    ],
)
def test_wrong_options(opened, options, message):
    with pytest.raises(InputError, match=message):
        opened(npz(emg=EMG, rate=100, labels=LABELS, short=EMG[:50]), **options)


@pytest.mark.usefixtures("either_storage")
@pytest.mark.parametrize(
    "stored", [np.asfortranarray, np.transpose, lambda emg: emg.astype(">i2"), lambda emg: emg.astype("f4")]
)
def test_any_layout_and_type(opened, stored):
    emg = np.rint(EMG * 1000)
    assert np.array_equal(opened(npz(emg=stored(emg), rate=1000)).recording.emg, emg)
    assert np.array_equal(opened(written(np.save, stored(emg)), rate=1000).recording.emg, emg)


def test_variables_of_other_rates_are_aligned_by_their_times(opened):
    fast, slow = np.arange(500) / 1000, np.arange(-2, 30) / 50
    content = mat(trial={"emg": EMG, "time": fast + 8}, glove={"time": slow + 8, "wrist": slow * 3})
    recording = opened(content, targets="glove.wrist").recording
    assert recording.rate == 1000
    assert recording.targets[:, 0] == pytest.approx(fast * 3)


@pytest.mark.parametrize("container", [mat, mat73])
@pytest.mark.parametrize(
    ("emg", "extra", "rate", "signal"),
    [
        (np.abs(EMG), {}, 100, "envelope"),
        (EMG * 1e-5, {}, 2000, "raw"),
        (np.rint(EMG * 20), {}, 200, "raw"),
        (EMG, {"frequency": 200}, 200, "raw"),
    ],
)
def test_ninapro_databases(opened, container, emg, extra, rate, signal):
    cues = LABELS[:-1, None]
    found = opened(
        container(emg=emg, acc=EMG, force=EMG[:, :2], restimulus=cues, stimulus=cues * 0, rerepetition=cues, **extra)
    )
    assert (found.recording.rate, found.recording.signal) == (rate, signal)
    assert np.array_equal(found.recording.emg, emg[:-1])
    assert np.array_equal(found.recording.labels, LABELS[:-1])
    assert found.recording.target_names == ("force0", "force1")
    assert f"{rate} Hz" in " ".join(found.notes)


@pytest.mark.parametrize("container", [mat, mat73])
@pytest.mark.parametrize(
    ("channels", "names"), [(3, ["Open Hand", "Close Hand"]), (1, ["Open Hand", "Pinch"]), (3, ["Pinch"])]
)
def test_biopatrec_sessions(opened, container, channels, names):
    signals = np.stack([EMG[:, :channels] + movement for movement in range(len(names))], axis=2)
    cell = np.array(names, object) if container is mat else names
    recording = opened(container(recSession={"sF": 100, "cT": 1.5, "rT": 1, "mov": cell, "tdata": signals})).recording
    assert np.array_equal(recording.emg[-500:], signals[:, :, -1])
    assert recording.labels[[0, 149, 150, 249, 250]].tolist() == [1, 1, 0, 0, 1]
    assert list(recording.label_names.values()) == ["rest", *names]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_ever_loaded(opened, tmp_path):
    trap = np.array([Trap(tmp_path / "ran")] * 2)
    for content in (npz(emg=trap), npz(emg=EMG, rate=100, target_names=trap), pickle.dumps(trap)):
        with pytest.raises(InputError, match="could run code"):
            opened(content)
    assert opened(npz(emg=EMG, rate=100, remarks=trap)).left_aside == ["remarks"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("shape", "message"), [((10**7, 32), "room for 80"), ((10**12, 32), "limits"), ((10**8, 10**8), "limit")]
)
def test_an_array_that_claims_too_much_is_refused(opened, shape, message):
    def save(file):
        with zipfile.ZipFile(file, "w") as archive, archive.open("emg.npy", "w") as member:
            np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
            member.write(bytes(80))

    with pytest.raises(InputError, match=message):
        opened(written(save))


def test_a_matlab_variable_that_claims_too_much_is_refused(opened):
    content = mat(emg=EMG, rate=100)
    for damaged in (content[:5000], content.replace(struct.pack("<ii", 500, 3), struct.pack("<ii", 10**8, 3))):
        with pytest.raises(InputError, match="claims"):
            opened(damaged)


def test_a_matlab_variable_of_a_false_type_is_refused(opened):
    content = mat(emg=EMG, rate=100)
    for tag, false in (((9, EMG.nbytes), (200, EMG.nbytes)), ((6, 8, 6), (6, 8, 0x806))):  # no such type; complex
        with pytest.raises(InputError, match="does not hold what its header says"):
            opened(content.replace(np.array(tag, "<u4").tobytes(), np.array(false, "<u4").tobytes(), 1))


@pytest.mark.parametrize(("external", "message"), [(False, "claims"), (True, "link to another file")])
def test_hdf5_data_that_is_not_in_the_file_is_refused(opened, tmp_path, external, message):
    (tmp_path / "other").write_bytes(EMG.tobytes())
    with h5py.File(tmp_path / "made", "w") as root:
        root.create_dataset("emg", (10**7, 8), "f8", external=[(tmp_path / "other", 0, 10**9)] if external else None)
    with pytest.raises(InputError, match=message):
        opened((tmp_path / "made").read_bytes(), rate=100)


def test_a_later_version_of_the_plain_format_is_refused(opened):
    with pytest.raises(InputError, match="update myoloop"):
        opened(npz(emg=EMG, rate=100, myoloop_format=2))


EPOCHS = np.stack(np.split(EMG, 5))  # epochs × samples × channels


def cells(items):
    held = np.empty(len(items), object)
    for at, item in enumerate(items):
        held[at] = item
    return held


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (lambda: mat(EMG={"data": EPOCHS.T, "srate": 100, "labels": np.arange(5)}), "EMG.data"),
        (lambda: mat(emg=EPOCHS, fs=100, labels=np.arange(5)), "emg"),
        (lambda: npz(x=EPOCHS.transpose(0, 2, 1), sfreq=100, label=LABELS.reshape(5, 100)), "x"),
        (lambda: hdf5(emg=EPOCHS.transpose(1, 2, 0), time=np.arange(100) / 100, labels=np.arange(5)), "emg"),
        (lambda: mat(trials=cells(list(EPOCHS)), fs=100, labels=np.arange(5)), "trials"),
        (lambda: mat73(trials=list(EPOCHS), fs=100, labels=np.arange(5)), "trials"),
        (lambda: mat(s=cells([{"emg": one, "label": n, "fs": 100} for n, one in enumerate(EPOCHS)])), "s.emg"),
        (
            lambda: mat(ft={"trial": cells([one.T for one in EPOCHS]), "fsample": 100}, gesture=np.arange(5)),
            "ft.trial",
        ),
    ],
)
def test_epochs_cells_and_arrays_of_structs_are_clips(opened, content, name):
    for options in ({}, {"channels": name}):
        recording = opened(content(), **options).recording
        assert (recording.rate, recording.joins) == (100, (100, 200, 300, 400))
        assert np.array_equal(recording.emg, EMG)
        assert np.array_equal(recording.labels, LABELS)


def test_the_axes_of_epochs_are_reported_and_can_be_given(opened):
    content = mat(emg=EPOCHS, fs=100)
    assert "--axes channels,samples,epochs" in opened(content).notes[0]
    assert np.array_equal(opened(content, axes="epochs,samples,channels").recording.emg, EMG)
    with pytest.raises(InputError, match="--axes takes"):
        opened(content, axes="time,channels")


def test_a_matlab_header_may_say_anything(opened):
    assert opened(b"Amplifier export".ljust(116) + mat(emg=EMG, fs=100)[116:]).recording.samples == 500


@pytest.mark.parametrize(
    "content",
    [
        lambda: mat(data=EMG, labels=["EMG a", "Force", "EMG b"], units=["mV", "kg", "mV"], isi=2.0, isi_units="ms"),
        lambda: mat(
            **{
                f"run_Ch{at}": {"title": title, "values": EMG[:, at], "units": unit, "interval": 0.002}
                for at, (title, unit) in enumerate([("EMG a", "mV"), ("Force", "N"), ("EMG b", "mV")])
            }
        ),
        lambda: mat(
            data=EMG.T.ravel(),
            datastart=np.arange(1, 1500, 250).reshape(3, 2),
            dataend=np.arange(250, 1501, 250).reshape(3, 2),
            titles=["EMG a", "Force", "EMG b"],
            samplerate=np.full((3, 2), 500),
            unittext=["mV", "N"],
            unittextmap=[[1, 1], [2, 2], [1, 1]],
        ),
    ],
    ids=["AcqKnowledge", "Spike2", "LabChart"],
)
def test_instruments_that_export_to_matlab(opened, content):
    recording = opened(content()).recording
    assert (recording.rate, recording.units, recording.channel_names) == (500, "mV", ("EMG a", "EMG b"))
    assert np.array_equal(recording.emg, EMG[:, [0, 2]])


def test_every_name_that_a_refusal_offers_is_accepted(opened):
    content = mat(a={"left": EMG, "gain": 3}, right=EPOCHS.T, fs=100)
    with pytest.raises(InputError, match=r"with no samples to take, a\.gain") as refusal:
        opened(content)
    offered = re.findall(r"([\w.]+) \(\d+ × 3\)", str(refusal.value))
    assert [opened(content, channels=name).recording.samples for name in offered] == [500, 500]
    with pytest.raises(InputError, match="not a series of samples"):
        opened(content, channels="a.gain")
