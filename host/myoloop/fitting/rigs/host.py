"""A rig with no board: any amplifier, and the board's own C core running on this computer."""

import time

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller import Controller
from myoloop.decoding.live import LiveDecoder
from myoloop.errors import DeviceError
from myoloop.fitting.rigs.amplifiers import Amplifier
from myoloop.fitting.rigs.lsl import LslOutlet
from myoloop.fitting.rigs.rig import SILENCE_S, Chunk, Rig
from myoloop.recordings.recording import VOLTS_PER_UNIT


class HostRig(Rig):
    runs_on = "this computer"

    def __init__(self, amplifier: Amplifier, *, publish: bool) -> None:
        self._amplifier, self._publish = amplifier, publish
        self.signals, self.actor = amplifier.signals, amplifier.actor
        self.volts_per_unit = VOLTS_PER_UNIT.get(self.signals.units)
        self._decoder: LiveDecoder | None = None
        self._outlet: LslOutlet | None = None
        self._holding = False
        self._heard = time.monotonic()
        self._last = np.zeros(self.signals.channels)

    def read(self) -> Chunk:
        emg = self._amplifier.read()
        if not len(emg):
            if time.monotonic() - self._heard > SILENCE_S:
                raise DeviceError(f"the amplifier has sent nothing for {SILENCE_S:g} s; check it and reconnect")
            return Chunk(emg)
        self._heard = time.monotonic()
        lost = self._mend(emg)
        if self._decoder is None:
            return Chunk(emg, lost=lost)
        decoded = self._decoder.push(emg)
        if self._outlet and not (self.halted or self._holding) and len(decoded.t):
            self._outlet.push(decoded.values)
        return Chunk(emg, decoded.t, decoded.values, lost)

    def _mend(self, emg: Floats) -> int:
        """Some amplifiers send NaN for a lost sample. Repeat the one before, and count the frames."""
        spoilt = np.flatnonzero(~np.isfinite(emg).all(axis=1))
        for row in spoilt:
            emg[row] = np.where(np.isfinite(emg[row]), emg[row], emg[row - 1] if row else self._last)
        self._last = emg[-1]
        return len(spoilt)

    def install(self, controller: Controller) -> None:
        self.signals.check(controller)
        self.controller, self._decoder = controller, LiveDecoder(controller, self.signals.units)
        self._outlet = LslOutlet(controller) if self._publish else None

    def settings(self) -> dict[str, float]:
        return dict(self._decoder.settings) if self._decoder else {}

    def set(self, name: str, value: float) -> None:
        assert self._decoder is not None
        self._decoder.set(name, value)

    def save_settings(self) -> None:
        """The wearer's folder is their only store."""

    def give(self, order: str) -> None:
        self.order = order

    def hold(self, holding: bool) -> None:
        self._holding = holding

    def close(self) -> None:
        self._outlet = None
        self._amplifier.close()
