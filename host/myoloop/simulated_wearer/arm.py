"""The forearm's other muscles, which hold the elbow and the wrist against a load and reach the same electrodes.

The constants are typical values with no source. They were set before any controller ran on them; never adjust one to
move a result.
"""

import numpy as np
from scipy.signal import butter, sosfilt

from myoloop.arrays import Floats
from myoloop.simulated_wearer.forearm import MAXIMAL_V, REFERENCE_MM, _electrodes, _points
from myoloop.simulated_wearer.wearer import ACTIVATION_S, Lag

# The columns of MUSCLE_SITES, then the share of a maximal contraction while carrying a bottle.
ARM_MUSCLES = np.array(
    [
        (0, 9, -35, 0.10),  # brachioradialis
        (325, 10, -30, 0.08),  # extensor carpi radialis
        (205, 9, -20, 0.04),  # extensor carpi ulnaris
        (60, 8, -25, 0.04),  # flexor carpi radialis
        (160, 8, -20, 0.03),  # flexor carpi ulnaris
    ]
)
STEP_HZ, STEP_DEPTH = 1.8, 0.5  # walking makes the load swing by this share of itself
BAND_HZ = (40, 200)


class Arm:
    """Streams what those muscles add to a wearer's EMG, in volts."""

    def __init__(self, channels: int, rate: float, random: np.random.Generator) -> None:
        degrees, depth_mm, along_mm, self._efforts = ARM_MUSCLES.T
        offsets = _points(degrees, depth_mm, along_mm)[:, None] - _electrodes(channels, random)
        distance_mm = np.linalg.norm(offsets * (1, 1, 0.5), axis=2)  # as for the hand's muscles
        self._pickup_v = MAXIMAL_V * (REFERENCE_MM / distance_mm) ** 2

        self._band = butter(2, BAND_HZ, "bandpass", fs=rate, output="sos")
        self._band_state = np.zeros((len(self._band), 2, len(ARM_MUSCLES)))
        impulse = np.eye(1, round(rate))[0]
        self._band_rms = float(np.linalg.norm(sosfilt(self._band, impulse)))
        self._activation = Lag(ACTIVATION_S, rate, np.zeros(1))
        self._rate, self._random, self._clock = rate, random, 0

    def work(self, samples: int, *, loaded: bool) -> Floats:
        times_s = (self._clock + np.arange(samples)) / self._rate
        self._clock += samples
        load = loaded * (1 + STEP_DEPTH * np.sin(2 * np.pi * STEP_HZ * times_s))
        white = self._random.normal(0, 1 / self._band_rms, (samples, len(ARM_MUSCLES)))
        sources, self._band_state = sosfilt(self._band, white, axis=0, zi=self._band_state)
        return np.asarray((self._activation(load[:, None]) * self._efforts * sources) @ self._pickup_v)
