"""A board as a rig: it samples, decodes and drives the hand, and the host watches its telemetry."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

from myoloop.arrays import Floats
from myoloop.board import flash
from myoloop.board.link.client import connect
from myoloop.board.link.telemetry import Samples, Step
from myoloop.controller import Controller
from myoloop.controller.adc import COUNTS_PER_VOLT, FULL_SCALE
from myoloop.controller.decoded import Decoded
from myoloop.emulator import Emulator
from myoloop.errors import DeviceError, InputError
from myoloop.fitting.rigs.rig import CHANNELS, RATE, READ_S, SILENCE_S, Actor, Chunk, Rig, Signals
from myoloop.recordings.recording import Signal

STATUS_S = 0.5
LONGEST_GAP_S = 1.0  # of lost frames that is filled in; it spoils a repetition, and a longer one would spoil more
_RESERVE_S = 0.02  # left at the emulated electrodes, as answering a request takes emulated time too


class BoardRig(Rig):
    runs_on = "the board"
    keeps_controller = True
    full_scale = FULL_SCALE - 1

    def __init__(self, port: str, channels: int | None, rate: float | None, *, simulated: bool = False) -> None:
        """Opening changes nothing on a board whose controller suits the signal asked for."""
        with ExitStack() as stack:
            self._client = client = stack.enter_context(connect(port))
            status = client.status()
            found = client.controller() if status.controller_bytes else None
            self.halted = status.order != "arm"
            if found and channels in (None, found.channels) and rate in (None, found.rate):
                signal: Signal = "envelope" if found.signal == "envelope" else "raw"
                self.signals = Signals(found.rate, found.channels, "counts", signal, simulated)
                self.controller = found
                if status.source != "live":
                    client.live()
            else:
                self.signals = Signals(rate or RATE, channels or CHANNELS, "counts", simulated=simulated)
                client.acquire(self.signals.rate, self.signals.channels)
            self.volts_per_unit = 1 / COUNTS_PER_VOLT[self.signals.signal]
            self._watch()
            self._opened = stack.pop_all()

    def _watch(self) -> None:
        self._client.watch(steps=self.controller is not None, samples=True)
        self._heard = self._asked = time.monotonic()

    def _poll(self) -> list[Step | Samples]:
        return self._client.poll(READ_S)

    def read(self) -> Chunk:
        notices = self._poll()
        batches = [notice for notice in notices if isinstance(notice, Samples)]
        steps = [notice for notice in notices if isinstance(notice, Step)]
        self._check(heard=bool(batches))
        emg = np.concatenate([np.empty((0, self.signals.channels)), *map(self._filled, batches)])
        bits = batches[-1].lead_off if batches else 0
        lead_off = frozenset(channel for channel in range(self.signals.channels) if bits >> channel & 1)
        lost = sum(batch.lost for batch in batches)
        if not steps or self.controller is None:
            return Chunk(emg, lost=lost, lead_off=lead_off)
        decoded = Decoded.from_raw(self.controller, [s.sample for s in steps], np.array([s.outputs for s in steps]))
        return Chunk(emg, decoded.t, decoded.values, lost, lead_off)

    def _filled(self, batch: Samples) -> Floats:
        frames = batch.frames[:, : self.signals.channels].astype(np.float64)
        gap = min(batch.lost, round(LONGEST_GAP_S * self.signals.rate))
        return np.concatenate([np.repeat(frames[:1], gap, axis=0), frames])

    def _check(self, *, heard: bool) -> None:
        now = time.monotonic()
        self._heard = now if heard else self._heard
        if now > self._asked + STATUS_S:
            status, self._asked = self._client.status(), now
            self.faults, self.halted = tuple(map(str, status.faults)), status.order != "arm"
        if now > self._heard + SILENCE_S:
            cause = self.faults[0] if self.faults else "it may have been reset"
            raise DeviceError(f"the board has stopped sending samples ({cause})\ncheck it, then reconnect")

    def install(self, controller: Controller) -> None:
        self.signals.check(controller)
        if not controller.tied:
            raise InputError("this controller was not trained on a board's own signal; calibrate and train here")
        try:
            flash(controller, port=self._client)
            self.controller = controller
        except DeviceError as error:
            if self._client.transport.broken:
                raise
            raise InputError(str(error)) from error  # refused, with the link sound
        finally:
            if not self._client.transport.broken:
                if self.controller is None:
                    self._client.acquire(self.signals.rate, self.signals.channels)
                self._watch()

    def settings(self) -> dict[str, float]:
        return self._client.settings()

    def set(self, name: str, value: float) -> None:
        self._client.set({name: value})

    def save_settings(self) -> None:
        self._client.save_settings()
        self._heard = time.monotonic()  # an erase pauses the samples

    def halt(self, halted: bool) -> None:
        (self._client.stop if halted else self._client.arm)()
        self.halted = halted

    def close(self) -> None:
        self._opened.close()


class EmulatedRig(BoardRig):
    """The emulated board, in lock-step with the simulated wearer at its electrodes."""

    runs_on = "the emulated board"
    actor: Actor

    def __init__(
        self, emulator: Emulator, cast: Callable[[int, float], Actor], channels: int | None, rate: float | None
    ) -> None:
        self._emulator = emulator
        with self._running_freely():
            super().__init__(emulator.url, channels, rate, simulated=True)
        try:
            self.actor = cast(self.signals.channels, self.signals.rate)
        except InputError:
            self.close()
            raise

    @contextmanager
    def _running_freely(self) -> Iterator[None]:
        """The firmware sleeps in some requests, as when it starts the ADC, and in lock-step would never wake."""
        self._emulator.set_speed(1)
        try:
            yield
        finally:
            self._emulator.set_speed(0)

    def install(self, controller: Controller) -> None:
        with self._running_freely():
            super().install(controller)

    def save_settings(self) -> None:
        with self._running_freely():
            super().save_settings()

    def close(self) -> None:
        with self._running_freely():
            super().close()

    def _poll(self) -> list[Step | Samples]:
        waiting = self._emulator.feed(self.actor.volts(), volts=True)
        self._emulator.run(min(max(0.0, waiting / self.signals.rate - _RESERVE_S), 2 * READ_S))
        return self._client.poll(0)
