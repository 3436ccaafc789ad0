"""Rewrites a controller for firmware 0.1.0, which has no stage for velocity control."""

import json
import struct

import numpy as np

from myoloop.controller import container
from myoloop.controller.controller import Controller, json_bytes, setting_names

_PROGRAM_HEADER_BYTES = 24
_STAGE = struct.Struct("<4sI4H")  # tag, parameter bytes, first input, inputs, outputs, settings
_HAND_SETTINGS = struct.Struct("<2H")  # the indexes of the hand's two settings
_HAND_SETTINGS_AT = 10


def without_velocity(controller: Controller) -> Controller:
    """The board's copy, with that stage replaced by one that passes its values on, as it does while it is off.

    The outputs keep their bits. A controller without the stage, or with it on, is returned as it is.
    """
    if "velocity" not in controller.stage_names or controller.settings[controller.setting_index("velocity")].default:
        return controller
    sections = container.unpack(controller.board_bytes())
    program, at, first_setting = sections["PROG"], _PROGRAM_HEADER_BYTES, 0
    position = controller.stage_names.index("velocity")
    for _ in range(position):
        _, size, *_, settings = _STAGE.unpack_from(program, at)
        at, first_setting = at + _STAGE.size + size, first_setting + settings
    _, size, first_input, inputs, outputs, dropped = _STAGE.unpack_from(program, at)
    indexes = container.padded(np.arange(outputs, dtype="<u2").tobytes(), 4)
    gather = _STAGE.pack(b"GATH", len(indexes), first_input, inputs, outputs, 0) + indexes
    sections["PROG"] = program[:at] + gather + program[at + _STAGE.size + size :]

    kept = controller.settings[:first_setting] + controller.settings[first_setting + dropped :]
    sections["SETS"] = b"".join(setting.row() for setting in kept)
    meta = json.loads(sections["META"])
    meta["stages"][position], meta["settings"] = "gather", [setting_names(setting) for setting in kept]
    sections["META"] = json_bytes(meta)
    if "HAND" in sections:  # its settings come after every stage's
        hand = bytearray(sections["HAND"])
        moved = (index - dropped for index in _HAND_SETTINGS.unpack_from(hand, _HAND_SETTINGS_AT))
        _HAND_SETTINGS.pack_into(hand, _HAND_SETTINGS_AT, *moved)
        sections["HAND"] = bytes(hand)
    return Controller(container.pack(sections))
