"""The side channel to the board's process: a line of JSON each way for a call.

Calls are numbered, and a broken line is dropped, so that Ctrl-C in the middle of one leaves the rest in step.
"""

import base64
import json
from typing import Any


def _encode_other(value: Any) -> Any:
    if isinstance(value, bytes | bytearray | memoryview):
        return {"$bytes": base64.b64encode(value).decode()}
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"cannot send a {type(value).__name__} to or from the emulated board")


def encode(message: object) -> bytes:
    return json.dumps(message, default=_encode_other).encode() + b"\n"


def _decode_other(item: dict[str, Any]) -> Any:
    return base64.b64decode(item["$bytes"]) if "$bytes" in item else item


def decode(line: bytes) -> Any:
    """None for a broken line."""
    try:
        return json.loads(line, object_hook=_decode_other)
    except ValueError:
        return None
