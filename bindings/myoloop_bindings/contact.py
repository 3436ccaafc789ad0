"""The C contact controller on the host."""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from myoloop_bindings.library import open_core
from myoloop_bindings.pipeline import Refused

MODES = ("pd", "paper", "shared")  # in the order of myo_contact_mode

Row = Mapping[str, Any]
Singles = NDArray[np.float32]


def core() -> tuple[Any, Any]:
    return open_core("myo/contact.h")


def hand_drivers() -> dict[str, Any]:
    """The rows of hand_drivers.def, by name."""
    ffi, lib = core()
    rows = takewhile(lambda row: row.name, (lib.myo_hand_drivers() + index for index in count()))
    return {ffi.string(row.name).decode(): row for row in rows}


def check_shape(driver: str, joints: Sequence[int], pads: Sequence[int]) -> None:
    """Raise ValueError, with the shape that the driver needs, unless its digits can have these joints and pads."""
    ffi, lib = core()
    row = hand_drivers()[driver]
    digits = ffi.new("myo_hand_digit[]", list(zip(joints, pads, strict=True)))
    if not lib.myo_hand_shape_suits(row, digits, len(joints)):
        raise ValueError(ffi.string(row.shape).decode())


def pack_hand(
    header: Row, joints: Sequence[Row], digits: Sequence[Row], pads: Sequence[Row], gains: Row | None = None
) -> bytes:
    """A HAND section from the fields of its C structures. It is not checked until it is loaded.

    Without ``gains`` it is of version 1, which every firmware takes.
    """
    ffi, lib = core()
    version = lib.MYO_HAND_GAINS_VERSION if gains else lib.MYO_HAND_VERSION
    counts = {"version": version, "joints": len(joints), "digits": len(digits), "pads": len(pads)}
    tables = {"header": [{**header, **counts}], "joint": joints, "digit": digits, "pad": pads}
    tables["gains"] = [gains] if gains else []
    return b"".join(bytes(ffi.buffer(ffi.new(f"myo_hand_{kind}[]", list(rows)))) for kind, rows in tables.items())


def wire_hand(section: bytes, wrist: Sequence[Row], motors: Sequence[Row], wiring: Row) -> bytes:
    """A section from ``pack_hand`` as version 3, with a wrist's joints and the motor of every joint."""
    ffi, lib = core()

    def packed(kind: str, rows: Sequence[Row]) -> bytes:
        return bytes(ffi.buffer(ffi.new(f"myo_hand_{kind}[]", list(rows))))

    body = bytearray(section)
    header = ffi.from_buffer("myo_hand_header *", body)
    header.version, header.wrist_joints = lib.MYO_HAND_WIRED_VERSION, len(wrist)
    end = ffi.sizeof("myo_hand_header") + header.joints * ffi.sizeof("myo_hand_joint")
    return bytes(
        body[:end] + packed("joint", wrist) + body[end:] + packed("motor", motors) + packed("wiring", [wiring])
    )


def _dtype(ctype: Any) -> np.dtype[Any]:
    """numpy's type for one of C's. The structures that pass through here have no padding."""
    if ctype.kind == "struct":
        return np.dtype([(name, _dtype(field.type)) for name, field in ctype.fields])
    if ctype.kind == "array":
        item = _dtype(ctype.item)
        return np.dtype((item.base, (ctype.length, *item.shape)))
    return np.dtype({"float": "float32"}.get(ctype.cname, ctype.cname.removesuffix("_t")))


class Contact:
    """A loaded hand and its controller. Write ``targets``, ``angles``, ``pads`` and ``input``, then call ``tick``."""

    def __init__(self, section: bytes, *, dofs: int, settings: int) -> None:
        self._ffi, self._lib = ffi, lib = core()
        self._section = np.frombuffer(section + bytes(4 - len(section) % 4), np.uint32).copy()  # C points into it
        self._dofs = dofs
        self.hand = ffi.new("myo_hand *")
        if status := lib.myo_hand_load(self.hand, ffi.from_buffer(self._section), len(section), dofs, settings):
            raise Refused(status)
        self.c, self.input = ffi.new("myo_contact *"), ffi.new("myo_contact_input *")
        self.output = self.c.output
        self.tick_s: float = self.hand.driver.cycle_us / 1e6
        joints, pads = self.hand.header.joints, self.hand.header.pads
        self.targets = self._view(self.input.targets_rad, joints)
        self.angles = self._view(self.input.angles_rad, joints)
        self.pads = self._view(self.input.pads_n, pads)
        self.places = self._view(self.input.places_m, pads)
        self.torques = self._view(self.output.torques_nm, joints)
        self.positions = self._view(self.output.angles_rad, joints)
        self.reset()

    def _view(self, array: Any, count: int) -> Singles:
        return np.frombuffer(self._ffi.buffer(array), np.float32)[:count]

    def table(self, name: str) -> NDArray[np.void]:
        """A copy of the section's ``header``, ``joints``, ``digits``, ``pads`` or ``gains``, as records."""
        rows = getattr(self.hand, name)
        dtype = _dtype(self._ffi.typeof(rows).item)
        count = 1 if name in ("header", "gains") else getattr(self.hand.header, name)
        return np.frombuffer(self._ffi.buffer(rows, count * dtype.itemsize), dtype).copy()

    def reset(self) -> None:
        self._lib.myo_contact_reset(self.c, self.hand)

    def follow(self, outputs: NDArray[np.int32]) -> None:
        """Set the targets from a row of the pipeline's outputs."""
        if outputs.dtype != np.int32 or outputs.ndim != 1 or len(outputs) < self._dofs:
            raise ValueError(f"expected a row of {self._dofs} int32 outputs, not {outputs.dtype} {outputs.shape}")
        dofs = self._ffi.from_buffer("int32_t[]", np.ascontiguousarray(outputs))
        self._lib.myo_hand_targets(self.hand, dofs, self.input.targets_rad)

    def open(self) -> None:
        """Set the targets that the board's release input does."""
        self._lib.myo_hand_open(self.hand, self.input.targets_rad)

    def tick(self) -> None:
        self._lib.myo_contact_tick(self.c, self.input)

    def _pose(self, digit: int, angles_rad: ArrayLike, places_m: ArrayLike = ()) -> Any:
        if self.hand.driver.command != self._lib.MYO_COMMAND_TORQUE or not 0 <= digit < self.hand.header.digits:
            raise ValueError(f"the hand has no digit {digit} under torque control")
        pose = self._ffi.new("myo_digit_pose *")
        angles, places = (self._ffi.new("float[4]", np.asarray(row).tolist()) for row in (angles_rad, places_m))
        self._lib.myo_digit_place(self.hand, digit, angles, places, pose)
        return pose

    def pose(self, digit: int, angles_rad: ArrayLike, places_m: ArrayLike = ()) -> np.void:
        """A digit's ``myo_digit_pose`` at these angles, as a record."""
        pose = self._pose(digit, angles_rad, places_m)
        record: np.void = np.frombuffer(bytes(self._ffi.buffer(pose)), _dtype(self._ffi.typeof(pose).item))[0]
        return record

    def project(self, digit: int, angles_rad: ArrayLike, touching: int, torques_nm: ArrayLike) -> Singles:
        """The part of a digit's torques that leaves alone the forces on the pads whose bits are in ``touching``."""
        torques = self._ffi.new("float[4]", np.asarray(torques_nm).tolist())
        self._lib.myo_digit_project(self._pose(digit, angles_rad), touching, torques)
        return self._view(torques, 4).copy()
