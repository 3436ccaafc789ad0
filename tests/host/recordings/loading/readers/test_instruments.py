"""Files as instruments and their software write them, made here by other writers than ours."""

import json
import struct

import edfio
import ezc3d
import numpy as np
import pytest

from myoloop.errors import InputError
from myoloop.recordings import read_recording, split_repetitions


def wave(seconds, hz=80):
    return np.sin(2 * np.pi * hz * seconds)


def ticks(rate, seconds=4):
    return np.arange(round(seconds * rate)) / rate


def edf(annotations=()):
    signals = [
        edfio.EdfSignal(wave(ticks(1000)), 1000, label="EMG flexor", physical_dimension="mV"),
        edfio.EdfSignal(ticks(50), 50, label="Wrist", physical_dimension="deg"),
        edfio.EdfSignal(
            1000 * wave(ticks(500)), 500, label="ECR", transducer_type="EMG electrode", physical_dimension="uV"
        ),
        edfio.EdfSignal(wave(ticks(1000)), 1000, label="Acc X"),
    ]
    return edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*one) for one in annotations]).to_bytes()


@pytest.mark.usefixtures("either_storage")
def test_edf_of_several_rates_with_annotations(opened):
    found = opened(
        edf([(0.5, 0.5, "open"), (1.5, 0.25, "close"), (2.1, None, "cough"), (3, 0.5, "open")]), targets="wrist"
    )
    recording = found.recording
    assert (recording.rate, recording.units, recording.channel_names) == (1000, "mV", ("EMG flexor", "ECR"))
    assert np.allclose(recording.emg[20:-20], wave(ticks(1000))[20:-20, None], atol=0.005)
    assert np.allclose(recording.targets[:-20, 0], ticks(1000)[:-20], atol=1e-3)
    assert recording.label_names == {1: "close", 2: "open"}
    assert np.array_equal(recording.labels, np.repeat([0, 2, 0, 1, 0, 2, 0], [500, 500, 500, 250, 1250, 500, 500]))
    assert split_repetitions(recording, [2])[1].samples == 1000
    assert found.left_aside == ["Acc X"]


@pytest.mark.usefixtures("either_storage")
def test_an_interrupted_edf_has_a_join(opened):
    content = edf([(3.5, 0.25, "open")]).replace(b"EDF+C", b"EDF+D").replace(b"+3.5", b"+8.5")
    content = content.replace(b"+2\x14\x14", b"+7\x14\x14").replace(b"+3\x14\x14", b"+8\x14\x14")
    recording = opened(content, channels="EMG flexor").recording
    assert (recording.samples, recording.joins) == (4000, (2000,))
    assert np.flatnonzero(recording.labels)[[0, -1]].tolist() == [3500, 3749]


def test_an_edf_shorter_than_its_header_is_refused_but_an_unclosed_one_is_read(opened):
    content = edf()
    for damaged in (content[:-1], content[:236] + b"99999999" + content[244:]):
        with pytest.raises(InputError, match="header claims"):
            opened(damaged)
    found = opened(content[:236] + b"-1      " + content[244:-100], channels=0)
    assert found.recording.samples == 3000
    assert "not closed" in found.notes[0]


def xdf(*streams):
    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, times, values, offset_s) in enumerate(streams):
        text, key = isinstance(values[0], str), struct.pack("<I", number)
        fields = {"name": name, "type": kind, "channel_count": 1, "nominal_srate": rate}
        fields["channel_format"] = "string" if text else "double64"
        content += chunk(2, key + f"<info>{''.join(f'<{k}>{v}</{k}>' for k, v in fields.items())}</info>".encode())
        content += chunk(4, key + struct.pack("<dd", times[0] - offset_s, offset_s))
        rows = [
            struct.pack("<Bd", 8, time - offset_s) + (bytes([1, len(v)]) + v.encode() if text else struct.pack("<d", v))
            for time, v in zip(times, values, strict=True)
        ]
        for part in (rows[start : start + 500] for start in range(0, len(rows), 500)):
            content += chunk(3, key + struct.pack("<BI", 4, len(part)) + b"".join(part))
    return content


def test_xdf_streams_are_aligned_across_clocks_and_gaps(opened):
    fast, other, slow = np.delete(ticks(1000), np.s_[2000:2300]) + 50, ticks(800) + 50.5, ticks(30, 5) + 49.9
    recording = opened(
        xdf(
            ("Left", "EMG", 1000, fast, wave(fast), 0),
            ("Right", "EMG", 800, other, wave(other), 1234.5),
            ("Glove", "MoCap", 30, slow, slow, -7),
            ("Myo EMG", "Accelerometer", 30, slow, slow, 0),
            ("Cues", "Markers", 0, [51, 51.5, 53], ["pinch_start", "pinch_end", "fist"], 3),
        ),
        targets="Glove",
    ).recording
    times = fast[fast >= 50.4985]
    assert (recording.rate, recording.channels, recording.joins) == (1000, 2, (1501,))
    assert recording.targets[:, 0] == pytest.approx(times)
    assert np.allclose(recording.emg[20:], wave(times)[20:, None], atol=0.005)
    assert recording.label_names == {0: "rest", 1: "fist", 2: "pinch"}
    assert np.array_equal(recording.labels, np.array([-1, 2, 0, 1])[np.searchsorted([51, 51.5, 53], times + 1e-6)])


def test_a_cut_off_xdf_keeps_its_whole_chunks_and_a_false_count_is_refused(opened):
    content = xdf(("Arm", "EMG", 1000, ticks(1000), wave(ticks(1000)), 0))
    found = opened(content[:-100])
    assert found.recording.samples == 3500
    assert "cut off" in found.notes[0]
    with pytest.raises(InputError, match="claims"):
        opened(content.replace(struct.pack("<BI", 4, 500), struct.pack("<BI", 4, 10**9)))


def test_c3d_events_and_truncation(opened, tmp_path):
    capture = ezc3d.c3d()
    capture["parameters"]["POINT"]["RATE"]["value"] = [100]
    capture["parameters"]["POINT"]["LABELS"]["value"] = ("wrist",)
    capture["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    capture["parameters"]["ANALOG"]["LABELS"]["value"] = ("Fz1", "EMG 1")
    capture["data"]["points"] = np.ones((4, 1, 400))
    capture["data"]["analogs"] = np.array([[ticks(1000), wave(ticks(1000))]])
    capture.add_event([0, 1.5], label="reach")
    capture.add_event([0, 2.5], label="rest")
    capture.write(str(tmp_path / "made.c3d"))
    content = (tmp_path / "made.c3d").read_bytes()
    recording = opened(content).recording
    assert np.allclose(recording.emg, wave(ticks(1000))[:, None], atol=1e-6)
    assert np.array_equal(recording.labels, np.repeat([-1, 1, 0], [1500, 1000, 1500]))
    with pytest.raises(InputError, match="header claims"):
        opened(content[:-2000])


@pytest.mark.usefixtures("either_storage")
@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_wfdb_with_annotations_and_without_its_samples(tmp_path):
    import wfdb  # here, so that its warnings on import are filtered too

    signals = np.column_stack([wave(ticks(1000)), ticks(1000)])
    wfdb.wrsamp("arm", 1000, ["mV", "mV"], ["Biceps", "ECG"], signals, fmt=["212", "212"], write_dir=str(tmp_path))
    wfdb.wrann("arm", "atr", np.array([1000, 3000]), ["+", "+"], aux_note=["(grip", "(rest"], write_dir=str(tmp_path))
    recording = read_recording(tmp_path / "arm.dat")
    assert np.allclose(recording.emg, signals[:, :1], atol=1e-3)
    assert np.array_equal(recording.labels, np.repeat([-1, 1, 0], [1000, 2000, 1000]))
    (tmp_path / "arm.dat").write_bytes(bytes(90))
    with pytest.raises(InputError, match="header claims"):
        read_recording(tmp_path / "arm.hea")
    (tmp_path / "arm.dat").unlink()
    with pytest.raises(InputError, match=r"arm\.dat, which is not beside it"):
        read_recording(tmp_path / "arm.hea")


@pytest.mark.parametrize("european", [False, True])
@pytest.mark.parametrize("stamped", [True, False])
def test_trigno_discover(opened, stamped, european):
    channels = [("EMG 1", "mV", 1259.2593), ("ACC X", "G", 148.1481), ("EMG 1", "mV", 2148.1481)]
    columns = []
    for at, (name, unit, rate) in enumerate(channels):
        sensor = ["", ""] if at == 1 else [f"Avanti Sensor {at} (7{at})", "sensor mode: 65"]
        times = ticks(rate, 1)
        if stamped:
            columns.append([*sensor, f"{name} Time Series (s)", "", "", *(f"{time:.7f}" for time in times)])
        top = [*(["", ""] if stamped else sensor), f"{name} ({unit})", f"{rate} Hz", f"{1 / rate:.6f} s"]
        columns.append(top + [f"{value:.7f}" for value in wave(times)])
    rows = (
        ", ".join(column[row] if row < len(column) else "" for column in columns) for row in range(len(columns[-1]))
    )
    text = "Application:, Trigno Discover (2.0.1)\nCollection Length (seconds):, 1\n" + "\n".join(rows)
    recording = opened(text.replace(",", ";").replace(".", ",") if european else text).recording
    assert (recording.rate, recording.units) == (2148.1481, "mV")
    assert recording.channel_names == ("Avanti Sensor 2 (72): EMG 1", "Avanti Sensor 0 (70): EMG 1")
    assert np.allclose(recording.emg[20:2100], wave(ticks(2148.1481))[20:2100, None], atol=0.005)


@pytest.mark.parametrize("named", [True, False])
def test_openbci_packets_lost_on_the_radio(opened, named):
    header = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n%Last Column = Timestamp \n"
    header += "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp (Formatted)\n" * named
    kept = np.delete(np.arange(1000), [255, 256, *range(600, 700)])
    found = opened(header + "".join(f"{n % 256}, {n}.00, -1.50, 0.04, 12:00:{n // 8 * 0.032:06.3f}\n" for n in kept))
    assert found.recording.emg[:, 0] == pytest.approx(np.delete(np.arange(1000), np.s_[600:700]))
    assert (found.recording.channels, found.recording.joins) == (2, (600,))
    assert f"line {260 + named} (8 ms)" in found.notes[0]


def test_opensignals_takes_the_emg_sensors_of_each_device(opened):
    device = {"column": ["nSeq", "DI", "CH1", "CH2"], "label": ["CH1", "CH2"], "sampling rate": 400}
    devices = {
        "b": device | {"position": 1, "sensor": ["EMG", "ECG"]},
        "a": device | {"position": 0, "sensor": ["XYZ", "EMGBIT"]},
    }
    rows = "".join(f"{n % 16}\t0\t1\t{n}\t{n % 16}\t0\t{-n}\t4\t\n" for n in range(100) if n != 50)
    recording = opened(f"# OpenSignals Text File Format\n# {json.dumps(devices)}\n# EndOfHeader\n{rows}").recording
    assert recording.rate == 400
    assert np.array_equal(recording.emg, np.arange(100)[:, None] * [1, -1])


def test_a_libemg_folder(tmp_path, rng):
    clips = {(label, rep): rng.normal(size=(50 + label, 4)) for rep in (0, 1, 10) for label in range(3)}
    for (label, rep), emg in clips.items():
        np.savetxt(tmp_path / f"C_{label}_R_{rep}_emg.csv", emg, delimiter=",")
        np.savetxt(tmp_path / f"C_{label}_R_{rep}_imu.csv", emg[:9, :3], delimiter=",")
    names = {"0": "Hand_Close", "1": "Hand_Open", "2": "No_Motion"}
    (tmp_path / "collection_details.json").write_text(json.dumps({"class_map": names}))
    recording = read_recording(tmp_path, rate=200)
    assert np.array_equal(recording.emg, np.vstack(list(clips.values())))
    assert recording.joins == tuple(np.cumsum([50, 51, 52] * 3)[:-1])
    assert [recording.label_names[label] for label in recording.labels[[0, 50, 101]]] == list(names.values())
    assert recording.labels[101] == 0
    assert np.array_equal(split_repetitions(recording, [0])[1].emg, recording.emg[:153])
    with pytest.raises(InputError, match=r"4 columns .* has 3"):
        read_recording(tmp_path, rate=200, clips="C_0_*")


def test_clips_named_another_way(tmp_path, caplog):
    for label in (0, 1):
        (tmp_path / f"take{label}").mkdir()
        rows = "".join(f"{n / 100};{'nan' if label and n == 7 else n}\n" for n in range(20))
        (tmp_path / f"take{label}" / f"gesture_3_{label}.txt").write_text("time;emg\n" + rows)
    with pytest.raises(InputError, match="--clips"):
        read_recording(tmp_path)
    recording = read_recording(tmp_path, clips="gesture_{rep}_{class}.txt")
    assert (recording.rate, recording.joins, set(recording.repetitions)) == (100, (20,), {3})
    assert recording.emg[:, 0].tolist() == [*range(20)] * 2
    assert "line 9 of take1/gesture_3_1.txt" in caplog.text
