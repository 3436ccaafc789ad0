"""The checks of everything but the inputs."""

from myoloop.board.doctor.finding import Finding, failed, passed, skipped, warned
from myoloop.board.explanation import explain
from myoloop.board.firmware_image import version_text
from myoloop.board.link.client import SLOW_S, Client
from myoloop.board.link.messages import CONSTANTS
from myoloop.board.link.transport import SilenceError
from myoloop.board.matching import Prompt
from myoloop.errors import DeviceError

_LINK_REQUESTS = 40
_PRESS_S = 10.0
_BATTERY_SETTLES_MS = 3000  # after a start, until the board has judged its battery
_HAND_SETTLES_S = 1.0

_LINK_WIRES = "the adapter's RX to PB10 and its TX to PB11, their grounds, and both supplies of an isolator"
_BUTTON_WIRES = "the switch from PB14 to ground"
_HAND_WIRES = {
    "ability": "its supply, PC6 to its RX and PC7 to its TX, and that it has been taken out of I²C mode",
    "allegro": "its supply, the CAN transceiver on PB8 and PB9, and 120 Ω at each end of the bus",
}
_MUTE_HANDS = ("servo", "analogue")


def _lasting(client: Client) -> set[str]:
    return {fault.name for fault in client.status().faults}


def _wait(client: Client, seconds: float) -> None:
    until_s = client.transport.clock() + seconds
    while client.transport.clock() < until_s:
        client.poll()


def link(client: Client) -> Finding:
    before = client.transport.garbled
    for _ in range(_LINK_REQUESTS):
        client.status()
    if damaged := client.transport.garbled - before:
        words = f"{damaged} packets were damaged in {_LINK_REQUESTS} requests"
        return failed("link", words, f"shorten the wires, and check {_LINK_WIRES}")
    if client.transport.fallen_back:
        words = f"the board answers only at {CONSTANTS['FALLBACK_BAUD']} baud, which streams 14,000 samples a second"
        return warned("link", words, f"for more, use an adapter and an isolator that do {CONSTANTS['LINK_BAUD']} baud")
    return passed("link", f"firmware {version_text(client.info.version)} answers")


def lost_link(error: DeviceError) -> Finding:
    cause, _, remedy = str(error).partition("\n")
    return failed("link", cause, f"{remedy}; check {_LINK_WIRES}" if isinstance(error, SilenceError) else remedy)


def clock(client: Client) -> Finding:
    if "clock" in _lasting(client):
        return failed("clock", "the crystal did not start", "check the 12 MHz crystal and its two capacitors")
    return passed("clock", f"{client.info.clock_mhz} MHz, from the crystal")


def supply(client: Client) -> Finding:
    _wait(client, (_BATTERY_SETTLES_MS - client.status().uptime_ms) / 1000)
    lasting, battery_v = _lasting(client), explain(client).battery_v
    battery = f"the battery has {battery_v:.2f} V" if battery_v else "no battery is sensed"
    apart = "give the motors a supply of their own"
    if "supply_low" in lasting:
        return failed("supply", "the 3.3 V supply is under 3 V", f"check the regulator and the battery, and {apart}")
    if "battery_empty" in lasting:
        return failed("supply", f"{battery}, and is empty", "charge it; if it is full, check its divider on PA3")
    if any(fault.name in ("brown_out", "supply_low") for fault in client.status().log):
        return warned("supply", "the log holds a dip in the supply", f"{apart}, then: myoloop tune --clear-faults")
    if "battery_low" in lasting:
        return warned("supply", f"{battery}, and is low", "charge it")
    return passed("supply", f"over 3 V; {battery}")


def flash(client: Client) -> Finding:
    lasting = _lasting(client)
    if "supply_low" in lasting:
        return skipped("flash", "it is not written while the supply is low")
    if not client.request("self_test", SLOW_S, write=True).written:
        return failed("flash", "a record could not be written", "check for write protection; if none, replace the chip")
    if "controller" in lasting:
        return failed("flash", "the stored controller cannot be run", "flash it again, or: myoloop flash --previous")
    return passed("flash", "a record was written and read back")


def _becomes(client: Client, pressed: bool) -> bool:
    until_s = client.transport.clock() + _PRESS_S
    while client.transport.clock() < until_s:
        if client.request("self_test", write=False).pressed == pressed:
            return True
        client.poll(0.02)
    return False


def button(client: Client, prompt: Prompt | None) -> Finding:
    stuck = failed("button", "it reads as pressed", f"{_BUTTON_WIRES} must be open at rest; look for a short")
    if client.request("self_test", write=False).pressed:
        return stuck
    if prompt is None:
        return passed("button", "it reads as not pressed; --button also checks a press, which opens the hand")
    prompt("Press the release button briefly")
    if not _becomes(client, pressed=True):
        return failed("button", f"no press was seen in {_PRESS_S:g} s", f"check {_BUTTON_WIRES}, and both its wires")
    return passed("button", "it was pressed and let go") if _becomes(client, pressed=False) else stuck


def hand(client: Client) -> Finding:
    if (kind := explain(client).hand) is None:
        return skipped("hand", "the board has none yet: it learns its hand from a controller trained with --hand")
    if kind.name in _MUTE_HANDS:
        return skipped("hand", f"{kind} cannot answer; to see it move: myoloop stream --replay FILE --move-hand")
    _wait(client, _HAND_SETTLES_S)
    lasting = _lasting(client)
    troubles = {
        "hand_silent": ("does not answer", f"check {_HAND_WIRES.get(kind.name, 'its supply and its cable')}"),
        "hand_foreign": ("answers, but is of another version or side", "connect the hand that the controller names"),
        "hand_halted": ("has stopped a motor that is hot or blocked", "free its digits, and let it cool"),
        "hand_sensor": ("has a touch sensor that is stuck or silent", "check the sensors and their cable"),
    }
    for fault, (words, remedy) in troubles.items():
        if fault in lasting:
            return failed("hand", f"{kind} {words}", remedy)
    return passed("hand", f"{kind} answers")
