"""LSL is confined to this machine by ``load_lsl``, which every use here goes through."""

import os
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from myoloop.decoding import decode
from myoloop.errors import DeviceError, InputError
from myoloop.fitting.folder import write_notes
from myoloop.fitting.rigs import lsl as lsl_rig
from myoloop.fitting.rigs.opening import open_amplifier
from myoloop.recordings import read_recording, select


@pytest.fixture
def lsl(monkeypatch):
    monkeypatch.delenv("LSLAPICFG", raising=False)
    monkeypatch.setattr(lsl_rig, "OUTLET_NAME", f"outputs {os.getpid()}")
    return lsl_rig.load_lsl()


def amplifier(lsl, name, channels=7):
    info = lsl.StreamInfo(name, "EMG", channels, 2000, lsl.cf_double64, "")
    info.desc().append_child("channels").append_child("channel").append_child_value("unit", "microvolts")
    return lsl.StreamOutlet(info)


def read(rig, samples):
    chunks = []
    while sum(len(chunk.emg) for chunk in chunks) < samples:
        chunks.append(rig.read())
    return chunks


def test_lsl_in_and_out_equals_decode(lsl, controller, calibration):
    start = select(calibration, np.arange(calibration.samples) < 6000)
    recording, name = replace(start, emg=start.emg * 1e6, units="uV"), f"Ann's arm {os.getpid()}"
    source = amplifier(lsl, name)
    with closing(open_amplifier(f"lsl:{name}", publish=True)) as rig:
        rig.install(controller)
        outputs = lsl.StreamInlet(lsl.resolve_byprop("name", lsl_rig.OUTLET_NAME, timeout=10)[0])
        outputs.open_stream(10)
        source.push_chunk(recording.emg.tolist())
        read(rig, 6000)
        published, _ = outputs.pull_chunk(10, max_samples=100)
        assert np.array_equal(published, decode(controller, recording).values)
        assert outputs.info(10).get_channel_labels() == [output.name for output in controller.outputs]

        rig.give("stop")
        source.push_chunk(np.full((600, 7), np.nan).tolist())
        chunks = read(rig, 600)
        assert sum(chunk.lost for chunk in chunks) == 600
        assert np.array_equal(chunks[-1].emg[-1], recording.emg[-1])
        assert not outputs.pull_chunk(0.3)[0]

        del source
        with pytest.raises(DeviceError, match="reconnect"):
            read(rig, 1)


def test_a_missing_or_unsuitable_stream(lsl, controller, monkeypatch):
    source = amplifier(lsl, f"narrow {os.getpid()}", channels=2)
    with closing(open_amplifier(f"lsl:{source.get_info().name()}", publish=False)) as rig:
        with pytest.raises(InputError, match=r"7 channels.*2 channels"):
            rig.install(controller)
        monkeypatch.setattr(time, "monotonic", lambda now=time.monotonic: now() + 3)
        with pytest.raises(DeviceError, match="sent nothing"):
            rig.read()
    monkeypatch.setattr(lsl_rig, "FIND_S", 0.2)
    with pytest.raises(DeviceError, match="no LSL stream named 'absent'"):
        open_amplifier("lsl:absent", publish=False)


def test_brainflows_synthetic_board_from_calibration_to_lsl(lsl, cli, tmp_path, tiny_file, monkeypatch):
    port = ("--port", "brainflow:synthetic")
    made = cli("calibrate", *port, "--folder", tmp_path, "--protocol", tiny_file, "--repetitions", 1, "--json").json
    recording = read_recording(made["recording"])
    assert (recording.rate, recording.channels, recording.samples, recording.units) == (250, 16, 1200, "uV")
    assert cli("train", made["recording"], "-o", tmp_path / "w.myo", "--recipe", "zhuang").code == 0
    assert cli("publish", tmp_path / "w.myo", *port, "--seconds", 0.5, "--json").json["steps"] >= 15

    published, saved = [], tmp_path / "settings-001.json"
    monkeypatch.setattr(lsl_rig.LslOutlet, "push", lambda _, values: published.extend(values))
    silenced = {f"gain.{name}": 0 for name in ("index", "middle")}
    for settings, moves in (({}, True), (silenced, False)):
        published.clear()
        write_notes(saved, {"controller": "w", "settings": settings})
        assert cli("publish", tmp_path / "w.myo", *port, "--seconds", 1, "--settings", saved).code == 0
        assert np.ptp(published, axis=0)[:2].any() == moves


@pytest.mark.parametrize(
    ("notes", "message"),
    [
        ({"controller": "other", "settings": {}}, "saved for 'other'"),
        ({"controller": "w", "settings": {"gian": 1}}, "gian"),
        ({"controller": "w", "settings": {"gain": None}}, "damaged"),
        ({"controller": "w"}, "damaged"),
    ],
)
def test_publish_refuses_unsuitable_settings_before_it_opens_the_amplifier(cli, controller, tmp_path, notes, message):
    controller.save(tmp_path / "w.myo")
    write_notes(tmp_path / "s.json", notes)
    result = cli("publish", tmp_path / "w.myo", "--port", "no amplifier", "--settings", tmp_path / "s.json")
    assert result.code != 0
    assert message in result.err
