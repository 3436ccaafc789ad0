import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from myoloop.recordings import read_recording
from myoloop.recordings.quality import channel_quality, find_hum
from myoloop.recordings.signal_kind import guess_signal


def muscle(rng, seconds, rate=2000, channels=4):
    noise = rng.normal(size=(round(seconds * rate), channels))
    emg = sosfilt(butter(2, [30, min(250, 0.4 * rate)], "band", fs=rate, output="sos"), noise, axis=0)
    return emg / emg.std(axis=0)


def tone(emg, hz, rate=2000):
    return np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(len(emg)) / rate)[:, None]


@pytest.mark.parametrize("seconds", [0.5, 1, 20])
@pytest.mark.parametrize(("mains", "lines"), [(50, [50]), (50, [49.8]), (60, [60]), (60, [60, 180]), (50, [150])])
def test_hum_is_found_with_its_share(rng, mains, lines, seconds):
    emg = muscle(rng, seconds, channels=1)
    hum = find_hum(1e-4 * (emg + sum(tone(emg, hz) for hz in lines)) + 0.3, 2000)
    assert hum.mains_hz == mains
    assert hum.share == pytest.approx(len(lines) / (1 + len(lines)), abs=0.15 if seconds < 20 else 0.03)


@pytest.mark.parametrize("seconds", [0.1, 0.5, 1, 10])
def test_good_channels_have_no_faults(rng, seconds):
    emg = muscle(rng, seconds, channels=100)
    for values in (emg, np.rint(emg).astype(np.int8), np.rint(emg * 50 + 2048).astype(np.uint16)):
        assert [one.faults for one in channel_quality(values, 2000)] == [[]] * 100


@pytest.mark.usefixtures("either_storage")
def test_each_fault_is_put_to_its_channel(rng):
    emg = muscle(rng, 3)
    emg[:, 0], emg[:, 1] = 7.3, np.clip(emg[:, 1], -2, 2)
    emg[:, 2:3] += tone(emg, 60)
    flat, clipped, humming, good = channel_quality(emg + 1e6, 2000)
    assert (flat.faults, flat.rms, good.faults) == (["flat"], 0, [])
    assert clipped.clipped == pytest.approx(np.mean(np.abs(emg[:, 1]) == 2))
    assert [fault[:7] for fault in clipped.faults + humming.faults] == ["clipped", "60 Hz h"]
    assert good.rms == pytest.approx(emg[:, 3].std())


def test_a_known_full_scale_catches_a_single_sample_and_a_stuck_channel():
    counts = np.array([[0, 1 << 23], [-(1 << 23), 1 << 23], [5, 1 << 23], [2, 1 << 23]])
    assert [one.clipped for one in channel_quality(counts, 2000, full_scale=(1 << 23) - 1)] == [0.25, 1]


def test_an_envelope_on_its_floor_is_not_clipped():
    envelope = np.maximum(np.sin(np.arange(2000) / 31), 0)[:, None]
    assert channel_quality(envelope, 100, "envelope")[0].faults == []


@pytest.mark.parametrize("rate", [200, 1000])
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-4, 0), (300, 2048)])
def test_the_kind_of_signal_holds_in_any_units(rng, rate, scale, offset):
    seconds = np.arange(40 * rate)[:, None] / rate
    effort = 0.05 + (seconds % 6 > 3)
    raw = muscle(rng, 40, rate) * effort
    envelope = sosfilt(butter(2, 5, fs=rate, output="sos"), np.abs(raw), axis=0)
    for signal, kind in (
        (raw, "raw"),
        (raw + seconds, "raw"),
        (raw + 9 * tone(raw, 50, rate), "raw"),
        (envelope, "envelope"),
        (np.abs(raw), "envelope"),
    ):
        assert guess_signal(signal * scale + offset, rate) == kind


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("biopatrec/3.mat", "raw"),
        ("formats/openbci-gui.txt", "raw"),
        ("formats/multiple_annotation_chans.bdf", "raw"),
        ("unibo-inail/user_3_day_1_posture_1.mat", "envelope"),
    ],
)
def test_the_kind_of_real_signals(data, file, kind):
    recording = read_recording(data / file)
    assert guess_signal(recording.emg, recording.rate) == kind
