"""A board's front end: what is fitted, and the settings that the board keeps for it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from myoloop.board.link.client import SLOW_S, Client
from myoloop.board.link.messages import CONSTANTS, ENUMS, name_in
from myoloop.controller import Controller
from myoloop.controller.controller import ELBOW, ENVELOPE
from myoloop.errors import DeviceError, InputError, unknown_name

OUTDATED = "the board's firmware is too old for this\nupdate it with: myoloop flash --firmware"

_MOST_GAIN = 0xFFFF


class Inputs(NamedTuple):
    """What is to be sampled."""

    rate: float = 1000.0
    channels: int = 1
    signal: str = "raw"
    elbow: bool = False

    @classmethod
    def of(cls, controller: Controller) -> "Inputs":
        return cls(controller.rate, controller.channels, controller.signal, controller.has_elbow)

    def acquire(self, client: Client) -> None:
        client.acquire(self.rate, self.channels, signal=self.signal, elbow=self.elbow)


@dataclass(frozen=True)
class FrontEnd:
    """The settings, and what they give for some inputs."""

    kind: str  # "ads" or "analog"
    lead_off: bool
    gain_setting: int  # 0 is an ADS chip's default
    converter: str  # a name from protocol.toml's [enums.converter]
    channels: int
    gain: int
    native_hz: float  # at which it would sample
    fastest_hz: float

    def __str__(self) -> str:
        if self.converter == "none":
            return "no ADS chip answers"
        if self.converter == "own_adc":
            behind = f"behind amplifiers of gain {self.gain}" if self.gain else "for envelopes"
            return f"the chip's own ADC, {behind}"
        detection = "on" if self.lead_off else "off"
        return f"{self.converter.upper()}, {self.channels} channels, gain {self.gain}, lead-off detection {detection}"

    def as_json(self) -> dict[str, Any]:
        keys = ("kind", "converter", "channels", "gain", "lead_off", "native_hz")
        return {key: getattr(self, key) for key in keys}


def read_front_end(client: Client, inputs: Inputs, *, search: bool = False) -> FrontEnd | None:
    """None from firmware that cannot say. With ``search`` the board may pause control to look for ADS chips."""
    reply = client.request_if_known(
        "get_front_end",
        SLOW_S,
        rate_millihz=round(1000 * inputs.rate),
        inputs=min(inputs.channels, CONSTANTS["MAX_CHANNELS"]) + inputs.elbow,
        flags=ENVELOPE * (inputs.signal == "envelope") | ELBOW * inputs.elbow,
        search=search,
    )
    if reply is None:
        return None
    return FrontEnd(
        kind=name_in("amplifier", reply.amplifier),
        lead_off=bool(reply.lead_off),
        gain_setting=reply.gain_setting,
        converter=name_in("converter", reply.converter),
        channels=reply.channels,
        gain=reply.gain,
        native_hz=reply.native_millihz / 1000,
        fastest_hz=reply.fastest_hz,
    )


@dataclass(frozen=True)
class FrontEndChange:
    """What is None stays as it is, except that a new kind starts from its own default gain."""

    kind: str | None = None
    gain: int | None = None
    lead_off: bool | None = None

    def __post_init__(self) -> None:
        if self.kind not in (None, *ENUMS["amplifier"]):
            raise unknown_name("front end", str(self.kind), ENUMS["amplifier"])
        if self.gain is not None and self.gain not in range(1, _MOST_GAIN + 1):
            raise InputError(f"the gain must be a whole number from 1 to {_MOST_GAIN}, not {self.gain}")

    def __bool__(self) -> bool:
        return (self.kind, self.gain, self.lead_off) != (None, None, None)

    def apply(self, client: Client) -> None:
        """The board saves it, or refuses it and changes nothing."""
        # Asking about envelopes leaves the ADS chips' pins alone, which may be wired to amplifiers.
        if (now := read_front_end(client, Inputs(signal="envelope"))) is None:
            raise DeviceError(OUTDATED)
        kind = self.kind or now.kind
        gain = self.gain or (now.gain_setting if kind == now.kind else 0)
        if kind == "analog" and not gain:
            raise InputError("give the amplifiers' gain too, as in --gain 500; their datasheet's figure will do")
        lead_off = now.lead_off if self.lead_off is None else self.lead_off
        client.request("set_front_end", SLOW_S, amplifier=ENUMS["amplifier"][kind], lead_off=lead_off, gain=int(gain))
