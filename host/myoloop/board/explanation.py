"""Why a board's hand is not following the wearer, in words, with the remedy."""

from dataclasses import dataclass
from typing import Any

from myoloop.board.link.client import Client
from myoloop.board.link.hand_kinds import HandKind
from myoloop.board.link.messages import PROTOCOL
from myoloop.board.link.telemetry import Status

_REASONS = PROTOCOL["reasons"]
_NAMES = {row["id"]: name for name, row in _REASONS.items()}
_UNKNOWN = {
    "text": "the signals are settling, or a channel is faulty",
    "remedy": "check the electrodes; the board says more after: myoloop flash --firmware",
}
_ARM_FROM_HOST = "arm it with: myoloop tune --hand arm"

# For firmware that cannot explain itself, in the order in which newer firmware looks at them.
_OF_ORDERS = {"stop": "stopped", "release": "released", "recover": "crashed"}
_OF_FAULTS = {
    "controller": "bad_controller",
    "front_end": "no_front_end",
    "no_samples": "no_samples",
    "hand_silent": "hand_silent",
    "deadline": "deadline",
}
_OF_SOURCES = {"idle": "no_controller", "raw": "calibrating", "replay": "replaying", "bench": "benching"}


@dataclass(frozen=True)
class Explanation:
    reason: str  # a name from protocol.toml's [reasons], or "unknown"
    text: str
    remedy: str
    channels: tuple[str, ...] = ()  # the names of those to blame
    battery_v: float | None = None  # None if the board does not measure it
    hand: HandKind | None = None  # the board's own

    @property
    def following(self) -> bool:
        return self.reason == "none"

    @property
    def cause(self) -> str:
        """The text, with the channels or the voltage that it is about."""
        if self.channels:
            return f"{self.text} ({', '.join(self.channels)})"
        if self.reason == "battery_empty" and self.battery_v:
            return f"{self.text} ({self.battery_v:.2f} V)"
        return self.text

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}" if self.remedy else self.cause

    def as_json(self) -> dict[str, Any]:
        return {
            "reason": self.reason,
            "explanation": self.text,
            "remedy": self.remedy,
            "channels": list(self.channels),
            "battery_v": self.battery_v,
            "hand": self.hand.name if self.hand else None,
        }


def explain(client: Client) -> Explanation:
    """Asks the board, and changes nothing on it. It needs no controller."""
    reply = client.request_if_known("explain")
    if reply is None:
        return _inferred(client)
    reason = _NAMES.get(reply.reason, "unknown")
    row = _REASONS.get(reason, {"text": f"the board gives reason {reply.reason}", "remedy": "update myoloop"})
    hand = HandKind(reply.hand_driver, reply.hand_joints) if reply.hand_driver else None
    channels = _channel_names(client, reply.channels)
    return Explanation(reason, row["text"], row["remedy"], channels, reply.battery_mv / 1000 or None, hand)


def _channel_names(client: Client, bits: int) -> tuple[str, ...]:
    controller = client.sound_controller() if bits else None
    names = dict(enumerate(controller.channel_names if controller else ()))
    return tuple(names.get(index, f"channel {index + 1}") for index in range(bits.bit_length()) if bits >> index & 1)


def _inferred(client: Client) -> Explanation:
    """What the status shows. Such firmware keeps no hand of its own, so the controller's stands for it."""
    controller = client.sound_controller()
    reason = _reason_in(client.status(), bool(client.info.on_trial), tied=controller is None or controller.tied)
    row = _REASONS.get(reason, _UNKNOWN)
    # Its release button ends only the stop that follows a crash.
    remedy = _ARM_FROM_HOST if reason in ("stopped", "released") else row["remedy"]
    return Explanation(reason, row["text"], remedy, hand=HandKind.of(controller))


def _reason_in(status: Status, on_trial: bool, tied: bool) -> str:
    lasting = {fault.name for fault in status.faults}
    candidates = [
        _OF_ORDERS.get(status.order),
        status.mode == "release" and "button",
        *(reason for fault, reason in _OF_FAULTS.items() if fault in lasting),
        _OF_SOURCES.get(status.source),
        on_trial and "on_trial",
        not tied and "unmatched",
        status.mode != "move" and "unknown",
    ]
    return next((reason for reason in candidates if reason), "none")
