"""Forwards decoded angles to the virtual Modular Prosthetic Limb: 27 little-endian float32 radians in a datagram."""

import logging
import socket
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from myoloop.controller import ONE, Controller
from myoloop.errors import InputError
from myoloop.hands.mapping import WRIST_NAMES, find_source, usual_names

log = logging.getLogger(__name__)

RIGHT_ARM_PORT = 25000  # the left's is 25100


def _finger(name: str) -> list[tuple[list[str], tuple[float, float, float]]]:
    return [
        ([f"{name}_abduction"], (-15, 0, 15)),
        (usual_names(name, "mcp"), (-10, 25, 85)),
        (usual_names(name, "pip"), (0, 30, 95)),
        (usual_names(name, "dip", follows=[f"{name}_pip"]), (0, 20, 65)),
    ]


# In the datagram's order: the DoF that a joint may follow, and its degrees when that is -1, 0 and 1.
# The signs are those with which MiniVIE drives the limb: pronation, ulnar deviation and flexion are positive.
_JOINTS = [
    (["shoulder_flexion"], (-40, 0, 90)),
    (["shoulder_adduction"], (-90, 0, 0)),
    (["humeral_rotation"], (-35, 0, 80)),
    (["elbow_flexion", "flex_elbow"], (0, 0, 140)),
    (WRIST_NAMES["pronation"], (-80, 0, 80)),
    (["ulnar_deviation", "-radial_deviation"], (-15, 0, 30)),
    (WRIST_NAMES["wrist_flexion"], (-55, 0, 55)),
    *(joint for finger in ("index", "middle", "ring", "little") for joint in _finger(finger)),
    (["thumb_opposition"], (0, 15, 75)),
    (usual_names("thumb", "cmc", follows=["thumb_mcp"]), (0, 10, 35)),
    (usual_names("thumb", "mcp"), (-10, 15, 55)),
    (usual_names("thumb", "ip"), (-10, 15, 70)),
]


def _resolve(address: str) -> tuple[socket.AddressFamily, tuple[object, ...]]:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
        raise InputError(f"the MPL's address must be PORT or HOST:PORT, such as {RIGHT_ARM_PORT}, not {address!r}")
    try:
        family, *_, target = socket.getaddrinfo(host.strip("[]") or "127.0.0.1", int(port), type=socket.SOCK_DGRAM)[0]
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot find the MPL's host {host!r}: {error}") from None
    return family, target


class Forwarder:
    """Sends a datagram for each row of a controller's outputs. ``address`` is ``[HOST:]PORT``, by default loopback."""

    def __init__(self, controller: Controller, address: str | int = RIGHT_ARM_PORT) -> None:
        dofs = [output.name for output in controller.outputs[: controller.dofs]]
        self._dofs, self._signs = np.array([find_source(names, dofs) for names, _ in _JOINTS]).T
        if not self._signs.any():
            raise InputError(
                f"no joint of the MPL has a DoF to follow among {', '.join(dofs[:8]) or 'none'}\n"
                "name the targets after digits or joints, such as index or index_mcp"
            )
        self._extended, self._rest, self._flexed = np.radians([degrees for _, degrees in _JOINTS]).T
        family, self._target = _resolve(str(address))
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._warned = False

    def datagram(self, raw_row: ArrayLike) -> bytes:
        dofs = np.clip(np.asarray(raw_row)[self._dofs] * self._signs / ONE, -1, 1)
        angles = self._rest + np.abs(dofs) * (np.where(dofs > 0, self._flexed, self._extended) - self._rest)
        return bytes(angles.astype("<f4").tobytes())

    def send(self, raw_row: ArrayLike) -> None:
        """A datagram that cannot be sent is dropped: the next one replaces it, and the stream must go on."""
        try:
            self._socket.sendto(self.datagram(raw_row), self._target)
        except OSError as error:
            if not self._warned:
                log.warning("cannot send to the MPL: %s", error.strerror)
            self._warned = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        self._socket.close()
