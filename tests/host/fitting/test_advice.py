from types import SimpleNamespace

import numpy as np

from myoloop.fitting.advice import advise
from myoloop.fitting.rigs.rig import Signals
from myoloop.simulated_wearer.wearer import Wearer


def test_each_fault_gets_its_own_remedy():
    wearer = Wearer(channels=7, rate=1000)
    emg = np.concatenate([wearer.hold({}, 2), wearer.hold({"index": 1, "ring": -1}, 1)])
    emg[:, 1] = 0.002
    emg[:, 2] += 300e-6 * np.sin(2 * np.pi * 60 * np.arange(3000) / 1000)
    emg[:, 3] += np.random.default_rng(0).normal(0, 80e-6, 3000)
    emg[100:200, 4] = 0.4
    rig = SimpleNamespace(signals=Signals(1000, 7, "V"), volts_per_unit=1.0, full_scale=0.4)
    first_words = [advice.words.split()[0] for advice in advise(emg, rig, lead_off={5})]
    assert first_words == ["Good.", "Flat:", "60", "Noisy,", "Clipping:", "No", "Good."]
