"""Designs the filters that come first in a controller."""

import logging
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal

from myoloop.arrays import Floats
from myoloop.model.stages.biquad import Biquad
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe_schema import Positive, Table

log = logging.getLogger(__name__)

Order = Annotated[int, Field(ge=1, le=12)]


class Filters(Table):
    """A recipe's ``[filter]`` table. There is always a high-pass, as raw EMG rides on its electrode's offset."""

    highpass_hz: Positive = 20.0
    highpass_order: Order = 2
    lowpass_hz: Positive | None = None
    lowpass_order: Order = 2
    notches: Annotated[int, Field(ge=0, le=8)] = 1  # at the mains frequency and its next harmonics
    notch_q: Annotated[float, Field(ge=1, le=50)] = 12.0


def _below_nyquist(what: str, corner_hz: float, rate: float) -> bool:
    if corner_hz >= rate / 2:
        log.warning("the %g Hz %s is left out: it is not below half the rate of %g Hz", corner_hz, what, rate)
    return corner_hz < rate / 2


def butterworth(kind: str, order: int, corner_hz: float | None, rate: float) -> list[Floats]:
    """The sections of a ``highpass`` or ``lowpass``; none if it has no corner below Nyquist."""
    if corner_hz is None or not _below_nyquist(kind, corner_hz, rate):
        return []
    return list(signal.butter(order, corner_hz, kind, fs=rate, output="sos"))


def add_sections(builder: ModelBuilder, lanes: int, sections: Sequence[Floats]) -> int:
    return builder.add(Biquad(np.array(sections)), lanes) if sections else lanes


def filtered(builder: ModelBuilder, lanes: int, filters: Filters, mains_hz: float) -> int:
    """The lanes after the recipe's filters. Envelopes pass as they are."""
    if builder.recording.signal == "envelope":
        return lanes
    rate = builder.recording.rate
    harmonics = [mains_hz * n for n in range(1, filters.notches + 1) if mains_hz]
    notches = [
        np.concatenate(signal.iirnotch(hz, filters.notch_q, rate))
        for hz in harmonics
        if _below_nyquist("notch", hz, rate)
    ]
    highpass = butterworth("highpass", filters.highpass_order, filters.highpass_hz, rate)
    lowpass = butterworth("lowpass", filters.lowpass_order, filters.lowpass_hz, rate)
    return add_sections(builder, lanes, [*highpass, *lowpass, *notches])
