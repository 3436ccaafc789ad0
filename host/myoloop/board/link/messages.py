"""The link's messages and numbers, read from the protocol.toml that the firmware was built from."""

import struct
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from myoloop.arrays import Counts
from myoloop.errors import DeviceError
from myoloop_bindings.library import built_file

_CODES = {"u8": "B", "u16": "H", "u32": "I", "i32": "i"}
SAMPLE_BYTES = 3


def firmware_file(name: str) -> Path:
    return built_file("myoloop", f"firmware/{name}")


class Layout:
    """A payload: fixed fields, then perhaps a tail, which is bytes or an array."""

    def __init__(self, fields: Sequence[str]) -> None:
        pairs = [field.split() for field in fields]
        kind, self._tail = pairs.pop() if pairs and pairs[-1][0].endswith("[]") else ("", "")
        self._tail_type = None if kind in ("", "u8[]") else np.dtype("<" + _CODES[kind.removesuffix("[]")])
        self._names = [name for _, name in pairs]
        self._fixed = struct.Struct("<" + "".join(_CODES[kind] for kind, _ in pairs))

    def pack(self, values: Mapping[str, Any]) -> bytes:
        tail = values[self._tail] if self._tail else b""
        tail = np.asarray(tail, self._tail_type).tobytes() if self._tail_type else bytes(tail)
        return self._fixed.pack(*(values[name] for name in self._names)) + tail

    def unpack(self, payload: bytes) -> SimpleNamespace:
        try:
            values = dict(zip(self._names, self._fixed.unpack_from(payload), strict=True))
            if self._tail:
                tail = payload[self._fixed.size :]
                values[self._tail] = np.frombuffer(tail, self._tail_type) if self._tail_type else tail
        except (struct.error, ValueError):
            raise DeviceError("the board's reply is malformed; update it with: myoloop flash --firmware") from None
        return SimpleNamespace(**values)


@dataclass(frozen=True)
class Request:
    id: int
    request: Layout
    reply: Layout


PROTOCOL = tomllib.loads(firmware_file("protocol.toml").read_text(encoding="utf-8"))
CONSTANTS: Mapping[str, int] = PROTOCOL["constants"]
ENUMS: Mapping[str, Mapping[str, int]] = PROTOCOL["enums"]
REQUESTS = {
    name: Request(entry["id"], Layout(entry.get("request", [])), Layout(entry.get("reply", [])))
    for name, entry in PROTOCOL["requests"].items()
}
NOTICES = {entry["id"]: (name, Layout(entry["fields"])) for name, entry in PROTOCOL["notices"].items()}
FAULTS: Mapping[int, tuple[str, str]] = {row["id"]: (name, row["text"]) for name, row in PROTOCOL["faults"].items()}
ERRORS: Mapping[int, tuple[str, str]] = {row["id"]: (name, row["text"]) for name, row in PROTOCOL["errors"].items()}


def name_in(enum: str, value: int) -> str:
    return next((name for name, known in ENUMS[enum].items() if known == value), str(value))


def pack_samples(frames: Counts) -> bytes:
    """Little-endian 24-bit samples."""
    return np.ascontiguousarray(frames, "<i4").view(np.uint8).reshape(-1, 4)[:, :SAMPLE_BYTES].tobytes()


def unpack_samples(data: bytes, inputs: int) -> Counts:
    words = np.zeros((len(data) // SAMPLE_BYTES, 4), np.uint8)
    words[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, SAMPLE_BYTES)
    return np.asarray(words.view("<i4") >> 8, np.int32).reshape(-1, inputs)
