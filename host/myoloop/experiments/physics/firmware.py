"""Runs trials through the real firmware: EMG goes in by the emulated ADS1298, and torques come out over CAN."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from myoloop.arrays import Floats
from myoloop.board.link.client import Client, connect
from myoloop.controller import Controller
from myoloop.emulator.process import Emulator, open_emulator
from myoloop.errors import DeviceError
from myoloop.experiments.physics.trained_wearer import Attempt
from myoloop.experiments.physics.trial import REST_S, TICK_S, Control, rest_angles
from myoloop.hands.attachment import MODE
from myoloop.hands.description import Hand

_FEED_TICKS = 100
_START_S = 0.5  # for the ADS1298's reference


class EmulatedBoard:
    """The board's time moves in step with the physics."""

    def __init__(self, board: Emulator, client: Client, controller: Controller, hand: Hand) -> None:
        self._board, self._client, self._hand, self._rate = board, client, hand, controller.rate
        self._digit_starts = np.cumsum([len(digit.pads) for digit in hand.digits])[:-1]

    def _exchange(self, angles_rad: Floats, pads_n: Floats, places_m: Floats) -> Any:
        pads = [digit.tolist() for digit in np.split(np.array([pads_n, places_m]), self._digit_starts, axis=1)]
        return self._board.call("allegro.exchange", angles_rad.tolist(), pads)

    def _settle(self, attempt: Attempt) -> None:
        """Let the last trial's signal pass out of the board, with the hand at rest and empty."""
        nothing = np.zeros(len(self._hand.pad_names))
        self._exchange(rest_angles(self._hand), nothing, nothing)
        self._board.feed(attempt.volts[: round(REST_S * self._rate)], volts=True)
        self._board.drain()
        if (status := self._client.status()).mode != "move" or status.faults:
            raise DeviceError(f"the emulated board is not moving the hand ({', '.join(map(str, status.faults))})")

    def control(self, attempt: Attempt, condition: str) -> Control:
        self._client.set({MODE: condition})
        self._settle(attempt)
        chunk = round(_FEED_TICKS * TICK_S * self._rate)

        def control(tick: int, angles_rad: Floats, pads_n: Floats, places_m: Floats) -> Any:
            if tick % _FEED_TICKS == 0:  # two chunks at first, so that the queue never runs dry
                first = tick // _FEED_TICKS + 1
                self._board.feed(attempt.volts[chunk * first if tick else 0 : chunk * (first + 1)], volts=True)
            torques_nm = self._exchange(angles_rad, pads_n, places_m)
            self._board.run(TICK_S)
            return torques_nm

        return control


@contextmanager
def emulated_board(controller: Controller, hand: Hand) -> Iterator[EmulatedBoard]:
    # The board follows the wall clock while it boots and takes the controller, as both involve waiting.
    with open_emulator() as board, connect(board.url) as client:
        client.install(controller)
        board.set_speed(0)
        board.run(_START_S)
        yield EmulatedBoard(board, client, controller, hand)
