"""Plays a recording into the emulated board's inputs, wired as the real board is."""

import logging
import math
import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from myoloop.emulator.peripherals.adc import ELECTRODE_INPUTS
from myoloop.emulator.process import Emulator
from myoloop.errors import InputError
from myoloop.recordings.recording import VOLTS_PER_UNIT, Recording

log = logging.getLogger(__name__)

ELBOW_INPUT = 13

_CODES_PER_DEGREE = 4095 / 180
_CODES_PER_VOLT = 4095 / 3.3
_CODES_PER_COUNT = 1 / 2048  # the firmware widens 12 bits to 24
_PIECE_S = 1.0
_POLL_S = 0.1


def check_playable(recording: Recording, adcs: int) -> None:
    if not recording.units:
        raise InputError("the board's inputs take real voltages; give the recording's --units (V, mV, uV or counts)")
    most = 8 * adcs if recording.signal == "raw" else len(ELECTRODE_INPUTS)
    if recording.channels > most:
        raise InputError(f"the board has {most} {recording.signal} inputs, not {recording.channels}; use --channels")


def queue(board: Emulator, recording: Recording, span: slice = slice(None)) -> int:
    """Queue some of a recording, and return how many frames now wait."""
    in_volts = recording.units != "counts"
    emg = np.asarray(recording.emg[span], np.float64) * (VOLTS_PER_UNIT[recording.units] if in_volts else 1)
    inputs: list[int] = []
    columns, waiting = [], None
    if recording.signal == "raw":
        waiting = board.feed(emg, volts=in_volts)
    else:
        columns.append(emg * (_CODES_PER_VOLT if in_volts else _CODES_PER_COUNT))
        inputs += ELECTRODE_INPUTS[: recording.channels]
    if recording.elbow is not None:
        columns.append(recording.elbow[span, None] * _CODES_PER_DEGREE)
        inputs.append(ELBOW_INPUT)
    analog = board.feed_analog(np.hstack(columns), inputs) if inputs else 0
    return analog if waiting is None else waiting


def _pieces(recording: Recording) -> Iterator[slice]:
    frames = math.ceil(_PIECE_S * recording.rate)
    return cycle(slice(start, start + frames) for start in range(0, recording.samples, frames))


def serve(board: Emulator, recording: Recording | None, seconds: float, speed: float) -> None:
    """Wait for this much of the wall clock, with the recording going round and round."""
    end_s, warned = time.monotonic() + seconds, False
    pieces = _pieces(recording) if recording else iter(())
    while time.monotonic() < end_s:
        board.check()
        if recording:
            state = board.state()
            waiting = state["frames_waiting" if recording.signal == "raw" else "analog_frames_waiting"]
            while waiting < _PIECE_S * recording.rate * min(max(speed, 2), 10):
                waiting = queue(board, recording, next(pieces))
            if (rate := state["adc_rate"]) and not warned and not math.isclose(rate, recording.rate, rel_tol=0.01):
                log.warning(
                    "the board samples at %g Hz, so this %g Hz recording plays at the wrong speed", rate, recording.rate
                )
                warned = True
        time.sleep(_POLL_S)
