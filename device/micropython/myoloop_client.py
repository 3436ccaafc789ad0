"""A MicroPython client for a myoloop board: live settings, orders and telemetry, over a UART."""

import binascii
import json
import struct
import time

from myoloop_messages import CONSTANTS, ENUMS, ERRORS, FAULTS, NOTICES, REQUESTS

BAUD = CONSTANTS["LINK_BAUD"]

_HEADER = "<BBH"  # message, error, sequence
_REPEAT_MS = 100
_PATIENCE_MS = 3000
_SLOW_MS = 30000  # for a request that may erase flash
_CHUNK_BYTES = 128
_MOST_STEPS = 32
_MOST_ENCODED_BYTES = CONSTANTS["MAX_PAYLOAD"] + 32
_FILE_HEADER_BYTES = 16


class BoardError(Exception):
    """The board refused a request, or did not answer."""


def _encode(packet):
    """CRC-32, then COBS, between zeros."""
    encoded = bytearray(b"\0")
    for run in (packet + struct.pack("<I", binascii.crc32(packet))).split(b"\0"):
        for at in range(0, len(run) + 1, 254):
            part = run[at : at + 254]
            encoded.append(len(part) + 1)
            encoded.extend(part)
    return encoded + b"\0"


def _decode(encoded):
    """None if the packet is damaged."""
    packet, at = bytearray(), 0
    while at < len(encoded):
        code = encoded[at]
        packet.extend(encoded[at + 1 : at + code])
        at += code
        if code < 255 and at < len(encoded):
            packet.append(0)
    whole = at == len(encoded) and len(packet) >= 8 and struct.pack("<I", binascii.crc32(packet[:-4])) == packet[-4:]
    return bytes(packet[:-4]) if whole else None


def _pack(layout, fields):
    form, names, tail, tail_code = layout
    fixed = struct.pack(form, *[fields[name] for name in names])
    if not tail:
        return fixed
    rest = fields[tail]
    return fixed + (bytes(rest) if tail_code == "B" else struct.pack(f"<{len(rest)}{tail_code}", *rest))


def _unpack(layout, payload):
    form, names, tail, tail_code = layout
    values = struct.unpack_from(form, payload)
    fields = {name: values[index] for index, name in enumerate(names)}
    if tail:
        rest = payload[struct.calcsize(form) :]
        count = len(rest) // struct.calcsize("<" + tail_code)
        fields[tail] = rest if tail_code == "B" else struct.unpack(f"<{count}{tail_code}", rest)
    return fields


class Board:
    """``uart`` needs ``write``, and a ``read`` that returns at once. Connecting changes nothing on the board."""

    def __init__(self, uart):
        self._uart = uart
        self._unfinished = b""
        self._steps = []
        self._sequence = 0  # the board remembers only the last request, and the hello below takes its place
        self._next_step = None
        self._crc = None
        self.output_names = []
        self._outputs, self._settings = [], []
        protocol = self.request("hello")["protocol"]
        if protocol != CONSTANTS["PROTOCOL_VERSION"]:
            raise BoardError(f"the board speaks protocol {protocol}; generate myoloop_messages.py again")

    def request(self, name, patience_ms=_PATIENCE_MS, **fields):
        """Send any request of protocol.toml until it is answered, and return the reply's fields."""
        number, request, reply = REQUESTS[name]
        self._sequence = (self._sequence + 1) & 0xFFFF
        encoded = _encode(struct.pack(_HEADER, number, 0, self._sequence) + _pack(request, fields))
        started = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), started) < patience_ms:
            self._uart.write(encoded)
            packet = self._await(number | CONSTANTS["REPLY_BIT"])
            if packet and packet[1]:
                text = ERRORS.get(packet[1], "the board refused")
                raise BoardError(text.format(*struct.unpack_from("<II", packet, 4)))
            if packet:
                return _unpack(reply, packet[4:])
        raise BoardError("the board does not answer; check its power, the wiring and the baud rate")

    def order(self, name):
        """``stop`` holds the hand and ``release`` opens it, until ``arm``."""
        self.request("order", order=ENUMS["order"][name])

    def get(self, name):
        """A live setting, in the units that ``myoloop tune`` shows."""
        self._describe()
        index, (_, scale, offset, _, choices) = self._setting(name)
        raw = self.request("get_settings", first=index, count=1)["values"][0]
        return choices[raw] if choices else raw * scale + offset

    def set(self, values):
        """Change live settings, given by name: all of them, or none."""
        self._describe()
        pairs = []
        for name, value in values.items():
            index, (_, scale, offset, _, choices) = self._setting(name)
            raw = choices.index(value) if value in choices else round((float(value) - offset) / scale)
            if not -(1 << 31) <= raw < 1 << 31:  # struct would wrap it without a word
                raise ValueError(f"{name} cannot be {value}")
            pairs += [index, raw]
        self.request("set_settings", count=len(values), pairs=pairs)

    def save(self):
        """Keep the live settings across resets."""
        self.request("save_settings", _SLOW_MS)

    def watch(self, wanted=True):
        """Start or stop the steps that ``poll`` gives. A board that was reset needs to be told again."""
        self._describe()
        self.request("telemetry", wanted=ENUMS["telemetry"]["steps"] if wanted else 0)
        self._steps, self._next_step = [], None

    def poll(self):
        """The steps that have come, without waiting. ``lost`` counts those dropped just before each."""
        self._receive()
        steps, self._steps = self._steps, []
        return [self._step(_unpack(NOTICES["step"][1], packet[4:])) for packet in steps]

    def _step(self, notice):
        if notice["outputs"] != len(self._outputs):
            raise BoardError("the board's controller has changed; call watch again")
        raw = struct.unpack_from(f"<{notice['outputs']}i", notice["data"])
        lost = 0 if self._next_step is None else (notice["step"] - self._next_step) & 0xFFFFFFFF
        self._next_step = notice["step"] + 1
        return {
            "sample": notice["sample"],
            "lost": lost if lost < 1 << 31 else 0,  # a count that went back has started anew
            "values": [raw[index] * row[1] + row[2] for index, row in enumerate(self._outputs)],
            "mode": next(name for name, mode in ENUMS["mode"].items() if mode == notice["mode"]),
            "faults": [name for number, name in FAULTS.items() if notice["faults"] >> number & 1],
        }

    def _receive(self):
        """Queue the steps that have come, and return the other packets."""
        pieces = (self._unfinished + (self._uart.read() or b"")).split(b"\0")
        self._unfinished = pieces.pop()[-_MOST_ENCODED_BYTES:]
        packets = [packet for packet in map(_decode, pieces) if packet]
        self._steps = (self._steps + [it for it in packets if it[0] == NOTICES["step"][0]])[-_MOST_STEPS:]
        return packets

    def _await(self, number):
        sent = time.ticks_ms()
        while time.ticks_diff(time.ticks_ms(), sent) < _REPEAT_MS:
            for packet in self._receive():
                kind, _, sequence = struct.unpack_from(_HEADER, packet)
                if kind == number and sequence == self._sequence:
                    return packet
            time.sleep_ms(1)
        return None

    def _read(self, offset, count):
        spans = [(at, min(_CHUNK_BYTES, offset + count - at)) for at in range(offset, offset + count, _CHUNK_BYTES)]
        return b"".join([self.request("read_controller", offset=at, count=size)["data"] for at, size in spans])

    def _describe(self):
        """Learn names and units from the META section of the installed controller, if that is a new one."""
        crc, at = self.request("status")["controller_crc"], _FILE_HEADER_BYTES
        while crc != self._crc:
            tag, size = struct.unpack("<4sI", self._read(at, 8))
            if tag == b"META":
                meta = json.loads(self._read(at + 8, size))
                self._crc, self._outputs, self._settings = crc, meta["outputs"], meta["settings"]
                self.output_names = [row[0] for row in self._outputs]
            at += 8 + size + -size % 8

    def _setting(self, name):
        for index, row in enumerate(self._settings):
            if row[0] == name:
                return index, row
        raise ValueError(f"the controller has no setting {name}; myoloop tune lists them")
