from dataclasses import replace

import numpy as np
import pytest

from myoloop.api.training import train
from myoloop.decoding import decode
from myoloop.decoding.live import LiveDecoder
from myoloop.simulated_wearer.wearer import simulated_recording


@pytest.mark.parametrize("units", ["V", ""])
def test_any_chunks_give_decodes_output(units):
    recording = replace(simulated_recording(protocol="short", channels=2, rate=500, repetitions=1), units=units)
    controller = train(recording, "zhuang")
    live, whole = LiveDecoder(controller, units), decode(controller, recording)
    parts = [live.push(chunk) for chunk in np.split(recording.emg, [1, 2, 15, 400, 3001])]
    assert np.array_equal(np.concatenate([part.values for part in parts]), whole.values)
    assert np.array_equal(np.concatenate([part.t for part in parts]), whole.t)
