import numpy as np
import pytest
from scipy.signal import welch

from myoloop.errors import InputError
from myoloop.simulated_wearer.wearer import Wearer, simulated_recording


def test_chunking_changes_nothing_and_seeds_do():
    cue = np.repeat(np.eye(6), 1500, axis=0)
    chunked = Wearer(seed=3)
    parts = [chunked.follow(part) for part in np.split(cue, [1, 1, 61, 4096, 4100])]
    assert np.allclose(np.concatenate(parts), Wearer(seed=3).follow(cue), rtol=0, atol=1e-15)
    assert not np.allclose(Wearer(seed=3, session=1).follow(cue), Wearer(seed=3).follow(cue), rtol=0, atol=1e-6)
    assert np.array_equal(Wearer(seed=3, session=1).forearm.pickup_v, chunked.forearm.pickup_v)


def test_amplitude_is_realistic_and_follows_effort():
    rest, half, full = (Wearer().hold({"middle": effort}, 5)[1000:].std(axis=0).max() for effort in (0, 0.5, 1))
    assert 2e-6 < rest < 20e-6
    assert 50e-6 < full < 500e-6
    assert full / half == pytest.approx(2, rel=0.1)


def test_spectrum_has_emgs_median_frequency_and_the_hum_asked_for():
    f, power = welch(Wearer().hold({"index": 1, "ring": -1}, 10).sum(axis=1), 2000, nperseg=2000)
    assert 70 < f[np.searchsorted(np.cumsum(power), power.sum() / 2)] < 130
    f, power = welch(Wearer(mains_hz=60).hold({}, 10).sum(axis=1), 2000, nperseg=2000)
    assert f[power.argmax()] == 60


def test_the_muscles_wait_a_reaction_time():
    changed = (Wearer().hold({"index": 1}, 1) != Wearer().hold({}, 1)).any(axis=1)
    assert 0.2 <= changed.argmax() / 2000 <= 0.3


def test_the_papers_recordings():
    zhuang = simulated_recording(repetitions=1, hold_s=0.2, rate=200)
    assert (zhuang.channels, zhuang.targets.shape[1], zhuang.target_units) == (7, 11, "deg")
    flexing = zhuang.targets[zhuang.labels == 3].max(axis=0)
    assert (zhuang.label_names[3], flexing[zhuang.target_names.index("index_pip")]) == ("index flexion", 95)
    dantas = simulated_recording(protocol="dantas", repetitions=1, hold_s=0.2)
    assert (dantas.channels, dantas.rate, dantas.targets.min(), dantas.targets.max()) == (32, 1000, -1, 1)
    assert set(dantas.labels.tolist()) == set(range(-1, 13))
    with pytest.raises(InputError, match="1 to 256 channels"):
        simulated_recording(channels=0)
