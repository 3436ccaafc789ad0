"""Takes a board's samples a given number at a time, for the verbs that measure them."""

import numpy as np

from myoloop.arrays import Counts
from myoloop.board.front_end import Inputs
from myoloop.board.link.client import Client
from myoloop.board.link.telemetry import Samples
from myoloop.errors import DeviceError

_SILENCE_S = 3.0


class NoSamplesError(DeviceError):
    """The board answers, but its converter delivers nothing."""


class Listener:
    """Puts the board into calibration, where the hand holds. Use it inside ``client.borrowing()``."""

    def __init__(self, client: Client, inputs: Inputs) -> None:
        self._client, self.inputs = client, inputs
        self._waiting = np.empty((0, inputs.channels + inputs.elbow), np.int32)
        self.lead_off = 0  # a bit for each channel that was loose in the last frames taken
        inputs.acquire(client)
        client.watch(samples=True)

    def take(self, seconds: float) -> Counts:
        """Frames that the link has dropped are left out, which does not change a level."""
        count, clock = max(round(seconds * self.inputs.rate), 1), self._client.transport.clock
        heard_s, self.lead_off = clock(), 0
        while len(self._waiting) < count:
            for batch in self._client.poll():
                if isinstance(batch, Samples):
                    self._waiting = np.concatenate([self._waiting, batch.frames])
                    heard_s, self.lead_off = clock(), self.lead_off | batch.lead_off
            if clock() > heard_s + _SILENCE_S:
                raise NoSamplesError("the board has stopped sending samples\ncheck it with: myoloop doctor")
        frames, self._waiting = self._waiting[:count], self._waiting[count:]
        return frames
