"""Drives the firmware's own bench, and turns its cycle counts into worst cases."""

import math
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

from myoloop.arrays import Counts
from myoloop.board.link.client import SLOW_S, Client
from myoloop.board.link.messages import CONSTANTS, SAMPLE_BYTES, pack_samples
from myoloop.controller import Controller
from myoloop.errors import DeviceError

_STEPS = 12  # of each stimulus: enough to fill a 300 ms window
_RUN_S = 120.0
_MARGIN = 1.05


@dataclass(frozen=True)
class Timing:
    """The worst of each figure over some steps."""

    latency_cycles: int  # with no tick in the way
    busy_cycles: int
    tick_cycles: int

    @classmethod
    def worst(cls, timings: list["Timing"]) -> "Timing":
        return cls(*(max(getattr(timing, name) for timing in timings) for name in cls.__dataclass_fields__))

    def with_margin(self) -> "Timing":
        """For inputs a little slower than those tried. bench/slowest.py searches for them."""
        return Timing(math.ceil(_MARGIN * self.latency_cycles), math.ceil(_MARGIN * self.busy_cycles), self.tick_cycles)

    def latency_ms(self, mhz: float) -> float:
        """With as many of the slowest tick in the way as can fall there, whatever its phase was in the run."""
        spare_cycles = CONSTANTS["TICK_US"] * mhz - self.tick_cycles
        if spare_cycles <= 0:
            return math.inf
        return (self.latency_cycles + math.ceil(self.latency_cycles / spare_cycles) * self.tick_cycles) / mhz / 1000

    def load(self, mhz: float, step_ms: float) -> float:
        """With one tick more, as a step can hold one more than the run's did."""
        return (self.busy_cycles + self.tick_cycles) / (mhz * 1000 * step_ms)


class Rig:
    """A board that is timing a controller. ``setup`` holds the reply to the protocol's ``bench_begin``."""

    def __init__(self, client: Client, controller: Controller, installed: bool) -> None:
        self._client, self._inputs = client, controller.inputs
        if not installed:
            client.upload("controller", controller.board_bytes())
        self.setup = client.request("bench_begin", SLOW_S, uploaded=not installed)
        client.watch(steps=True)

    def time(self, stimulus: Counts) -> Timing:
        result = self._run(stimulus, profile=False)
        return Timing(result.latency_cycles, result.busy_cycles, result.tick_cycles)

    def profile(self, stimulus: Counts) -> list[int]:
        """Each stage's cycles in its slowest step, in a run of its own because reading the counter takes time."""
        return list(self._run(stimulus, profile=True).stage_cycles.tolist())

    def _load(self, stimulus: Counts) -> None:
        stimulus, done, sent = stimulus[: self.setup.clip_frames], 0, [0]

        def some(first: int, size: int) -> dict[str, Any]:
            frames = stimulus[first : first + max(size // (SAMPLE_BYTES * self._inputs), 1)]
            sent[0] = len(frames)
            return {"first": first, "samples": pack_samples(frames)}

        while done < len(stimulus):
            self._client.transport.transfer("bench_load", partial(some, done))
            done += sent[0]

    def _run(self, stimulus: Counts, profile: bool) -> SimpleNamespace:
        client, clock = self._client, self._client.transport.clock
        self._load(stimulus)
        client.request("bench_run", steps=_STEPS, profile=profile)
        start_s = heard_s = clock()
        steps_heard = 0
        while clock() < start_s + _RUN_S:
            # Asking would add the link's work to the run, so the steps are counted as they come.
            client.transport.listen()
            if steps := sum(name == "step" for name, _ in client.transport.notices):
                steps_heard, heard_s = steps_heard + steps, clock()
            client.transport.notices.clear()
            if steps_heard >= _STEPS or clock() > heard_s + 1:
                result, heard_s = client.request("bench_result", SLOW_S), clock()
                if not result.running:
                    return result
        raise DeviceError("the board's bench did not finish, as its ADC gives no samples; check the wiring")
