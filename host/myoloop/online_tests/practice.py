"""Cues with no score, for the wearer to follow while the signals are checked or the controller is tuned."""

import math
from dataclasses import replace

from myoloop.cue_protocols import CueProtocol, cue_schedule
from myoloop.online_tests.screen import Screen


class Practice:
    """Goes round the protocol's movements, for this many cues or without end."""

    def __init__(self, protocol: CueProtocol, cues: float = math.inf) -> None:
        one_round = cue_schedule(protocol.changed(repetitions=1))
        self._schedule = [replace(cued, rest_s=2.5, hold_s=3.0) for cued in one_round]
        self._cues, self._given, self._t = cues, 0, 0.0

    @property
    def done(self) -> bool:
        return self._given >= self._cues

    def restart(self) -> None:
        self._t = 0.0

    def screen(self) -> Screen:
        return Screen.of(self._schedule[self._given % len(self._schedule)], self._t, "Practice")

    def advance(self, seconds: float) -> None:
        self._t += seconds
        if self._t >= self._schedule[self._given % len(self._schedule)].seconds:
            self._given, self._t = self._given + 1, 0.0
