"""What a board reports: its state, its faults, and streams of steps and samples whose gaps can be counted."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from myoloop.arrays import Counts
from myoloop.board.link.messages import FAULTS, name_in, unpack_samples

CHANNEL_STATES = ("good", "railed", "flat", "lead_off", "hum", "artefact")


@dataclass(frozen=True)
class Fault:
    number: int
    detail: int = 0
    uptime_ms: int = 0

    @property
    def name(self) -> str:
        return FAULTS.get(self.number, ("unknown", ""))[0]

    def __str__(self) -> str:
        return f"fault {self.number}: {FAULTS.get(self.number, ('', 'unknown to this myoloop'))[1]}"


def _faults_in(bits: int) -> tuple[Fault, ...]:
    return tuple(Fault(number) for number in range(bits.bit_length()) if bits >> number & 1)


@dataclass(frozen=True)
class Status:
    mode: str  # off, hold, move or release
    order: str  # arm, stop, release or recover
    source: str  # idle, live, raw, replay or bench
    faults: tuple[Fault, ...]  # those that last
    log: tuple[Fault, ...]  # the latest, oldest first, also from before a reset
    controller_bytes: int  # 0 if there is none
    controller_crc: int
    has_previous: bool
    uptime_ms: int
    sample: int
    steps: int
    lost_samples: int
    missed_steps: int
    pauses: int
    bad_packets: int

    @classmethod
    def from_reply(cls, reply: SimpleNamespace) -> "Status":
        fields: dict[str, Any] = vars(reply) | {
            enum: name_in(enum, getattr(reply, enum)) for enum in ("mode", "order", "source")
        }
        fields["log"] = tuple(Fault(*entry) for entry in reply.log.reshape(-1, 3).tolist())
        fields.update(faults=_faults_in(reply.faults), has_previous=bool(reply.has_previous))
        return cls(**fields)


@dataclass(frozen=True, eq=False)
class Step:
    sample: int  # of the step's last frame, on the same count as Samples.first
    lost: int  # steps before this one that the link dropped
    outputs: Counts
    channel_states: tuple[str, ...]  # one of CHANNEL_STATES for each input
    mode: str
    faults: tuple[Fault, ...]
    contacts: int  # a bit for each pad that touches
    latency_us: int


@dataclass(frozen=True, eq=False)
class Samples:
    first: int  # counts every frame that the board has taken, without wrapping, from an arbitrary start
    lost: int  # frames before these that the link dropped
    frames: Counts  # frames × inputs of ADC counts
    lead_off: int  # a bit for each channel


class Counter:
    """Follows one of the board's 32-bit counters without wrapping."""

    def __init__(self) -> None:
        self._last: int | None = None
        self._total = 0

    def unwrap(self, value: int) -> int:
        if self._last is not None:
            self._total += (value - self._last + (1 << 31)) % (1 << 32) - (1 << 31)
        self._last = value
        return self._total


class Streams:
    """Turns notices into steps and samples. Times come from the board's sample counter, never from their arrival."""

    def __init__(self) -> None:
        self._samples, self._steps = Counter(), Counter()
        self._expected: dict[str, int] = {}

    def _gap(self, stream: str, first: int, count: int) -> int:
        gap = first - self._expected.get(stream, first)
        self._expected[stream] = first + count
        return max(gap, 0)

    def take(self, name: str, notice: SimpleNamespace) -> Step | Samples:
        if name == "samples":
            first, frames = self._samples.unwrap(notice.first), unpack_samples(notice.samples, notice.inputs)
            return Samples(first, self._gap(name, first, len(frames)), frames, notice.lead_off)
        outputs = np.frombuffer(notice.data, "<i4", notice.outputs)
        states = notice.data[outputs.nbytes :]
        return Step(
            sample=self._samples.unwrap(notice.sample),
            lost=self._gap(name, self._steps.unwrap(notice.step), 1),
            outputs=outputs,
            channel_states=tuple(CHANNEL_STATES[state] if state < len(CHANNEL_STATES) else "bad" for state in states),
            mode=name_in("mode", notice.mode),
            faults=_faults_in(notice.faults),
            contacts=notice.contacts,
            latency_us=notice.latency_us,
        )
