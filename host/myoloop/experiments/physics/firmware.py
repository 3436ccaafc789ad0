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
from myoloop.experiments.physics.mujoco_model import TICK_S
from myoloop.experiments.physics.trained_wearer import Attempt
from myoloop.experiments.physics.trial import LOOK_TICKS, Control, rest_angles
from myoloop.hands.description import Hand
from myoloop.simulated_wearer.grasping import LOOK_S

_SETTLE_S = 1.0
_LEAD_S = LOOK_S / 5  # of EMG that waits in the queue, so that it never runs dry
_START_S = 0.5  # for the ADS1298's reference


class EmulatedBoard:
    """The board's time moves in step with the physics."""

    def __init__(self, board: Emulator, client: Client, controller: Controller, hand: Hand) -> None:
        self._board, self._client, self._hand = board, client, hand
        self._defaults = {setting.name: setting.default for setting in controller.settings}
        self._digit_starts = np.cumsum([len(digit.pads) for digit in hand.digits])[:-1]

    def _exchange(self, angles_rad: Floats, pads_n: Floats, places_m: Floats) -> Any:
        pads = [digit.tolist() for digit in np.split(np.array([pads_n, places_m]), self._digit_starts, axis=1)]
        return self._board.call("allegro.exchange", angles_rad.tolist(), pads)

    def _settle(self, attempt: Attempt) -> None:
        """Let the last trial's signal pass out of the board, with the hand at rest and empty."""
        nothing = np.zeros(len(self._hand.pad_names))
        self._exchange(rest_angles(self._hand), nothing, nothing)
        self._board.feed(attempt.at_rest(_SETTLE_S), volts=True)
        self._board.drain()
        if (status := self._client.status()).mode != "move" or status.faults:
            raise DeviceError(f"the emulated board is not moving the hand ({', '.join(map(str, status.faults))})")

    def control(self, attempt: Attempt) -> Control:
        # Settling with the defaults also ends what velocity control still holds from the last trial.
        self._client.set({name: self._defaults[name] for name in attempt.settings})
        self._settle(attempt)
        self._client.set(attempt.settings)
        self._board.feed(attempt.at_rest(_LEAD_S), volts=True)

        def control(tick: int, angles_rad: Floats, pads_n: Floats, places_m: Floats) -> Any:
            if tick % LOOK_TICKS == 0:
                self._board.feed(attempt.volts, volts=True)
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
