"""The linear envelope of Batzianoulis et al., and their three features of it."""

import numpy as np

from myoloop.model.stages.features import Features
from myoloop.model.stages.rectify import MAX_GAIN, Rectify
from myoloop.training.filters import Filters, Order, add_sections, butterworth, filtered
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe_schema import Positive, Table

FEATURES = ("MAV", "SSC", "WL")
BAND = Filters(highpass_hz=30.0, lowpass_hz=350.0)
# A channel's training maximum becomes this. That is a 64th of a lane's range, since the rectified signal peaks at
# several times its envelope, and a wearer may pull harder than in training.
PEAK_COUNTS = 1 << 18


class Envelope(Table):
    """A recipe's ``[envelope]`` table."""

    lowpass_hz: Positive = 20.0
    lowpass_order: Order = 7


def add_envelope(builder: ModelBuilder, filters: Filters, envelope: Envelope, mains_hz: float) -> int:
    """Lanes in which each channel's envelope peaks at PEAK_COUNTS in training. An envelope input is only scaled.

    The division comes before the low-pass, where it gives the same result and leaves no slope to be lost in rounding.
    """
    emg, raw = filtered(builder, builder.emg, filters, mains_hz), builder.recording.signal == "raw"
    lowpass = butterworth("lowpass", envelope.lowpass_order, envelope.lowpass_hz, builder.recording.rate) if raw else []
    unscaled = add_sections(builder, builder.add(Rectify(np.ones(builder.recording.channels)), emg), lowpass)
    peaks = np.max([chunk.max(axis=0) for chunk in builder.chunks(unscaled)], axis=0)
    gains = np.where(peaks >= 1, np.minimum(PEAK_COUNTS / np.maximum(peaks, 1), MAX_GAIN), 0)  # 0 for a flat channel
    return add_sections(builder, builder.add(Rectify(gains), emg), lowpass)


def add_features(builder: ModelBuilder, envelopes: int, window_ms: float) -> int:
    """Each channel's mean, slope changes and waveform length."""
    return builder.add(
        Features(FEATURES, builder.window_samples(window_ms), np.zeros(builder.recording.channels)), envelopes
    )
