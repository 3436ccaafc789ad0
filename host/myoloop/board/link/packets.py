"""Packets on a byte stream: a CRC-32 is appended, COBS removes every zero, and a zero stands at each end."""

import struct
import zlib
from typing import NamedTuple

from cobs import cobs

_HEADER = struct.Struct("<BBH")
_CRC_BYTES = 4
_MOST_ENCODED_BYTES = 4096


class Packet(NamedTuple):
    id: int
    error: int
    sequence: int
    payload: bytes


def encode(packet: Packet) -> bytes:
    body = _HEADER.pack(packet.id, packet.error, packet.sequence) + packet.payload
    return b"\0" + bytes(cobs.encode(body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little"))) + b"\0"


def _decode(encoded: bytes) -> Packet | None:
    try:
        data = bytes(cobs.decode(encoded))
    except cobs.DecodeError:
        return None
    body, crc = data[:-_CRC_BYTES], data[-_CRC_BYTES:]
    if len(body) < _HEADER.size or zlib.crc32(body) != int.from_bytes(crc, "little"):
        return None
    id_, error, sequence = _HEADER.unpack_from(body)
    return Packet(id_, error, sequence, body[_HEADER.size :])


class Parser:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Packet | None]:
        """The packets that these bytes finish, with None for each that arrived damaged."""
        *finished, unfinished = (self._unfinished + data).split(b"\0")
        self._unfinished = unfinished[-_MOST_ENCODED_BYTES:]
        return [_decode(encoded) for encoded in finished if encoded]
