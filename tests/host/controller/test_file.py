import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoloop import Controller, InputError, decode
from myoloop.controller import Setting, container
from myoloop.model.stages.biquad import Biquad
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.features import Features
from myoloop_bindings.pipeline import Pipeline, Refused
from stage_rig import Rig


def test_the_header_is_as_specified(controller):
    file = controller.to_bytes()
    assert struct.unpack_from("<4sIII", file) == (b"MYOC", zlib.crc32(file[8:]), 1, len(file))


def test_records_what_it_was_trained_on(controller_file, calibration):
    loaded = Controller.load(controller_file)
    assert (loaded.rate, loaded.channel_names, loaded.scaling.units) == (2000, calibration.channel_names, "V")
    assert [(output.name, output.units) for output in loaded.outputs] == [(n, "deg") for n in calibration.target_names]
    assert (loaded.recipe_name, loaded.training["recipe"]["window_ms"]) == ("zhuang", 300)


def test_the_boards_copy_decodes_alike_but_only_in_fixed_point(controller, calibration):
    copy = Controller.from_bytes(controller.board_bytes())
    assert len(copy.to_bytes()) < len(controller.to_bytes()) / 3
    assert np.array_equal(decode(copy, calibration).values, decode(controller, calibration).values)
    with pytest.raises(InputError, match="no float parameters"):
        decode(copy, calibration, engine="float")


@given(st.data())
def test_any_changed_bit_or_cut_is_refused(controller, data):
    file = bytearray(controller.board_bytes())
    at = data.draw(st.integers(0, len(file) - 1))
    with pytest.raises(InputError, match="cannot use"):
        Controller.from_bytes(file[:at])
    file[at] ^= 1 << data.draw(st.integers(0, 7))
    with pytest.raises(InputError, match="cannot use"):
        Controller.from_bytes(file)


def test_a_later_version_is_named_as_such(controller, monkeypatch):
    monkeypatch.setattr(container, "VERSION", 2)
    with pytest.raises(InputError, match="later myoloop"):
        Controller.from_bytes(controller.board_bytes())


@pytest.mark.parametrize("changes", [{"outputs": []}, {"channels": 3}, {"settings": [[]]}, {"input": {}}])
def test_names_that_do_not_fit_the_program_are_refused(controller, changes):
    with pytest.raises(InputError, match="description is damaged"):
        controller.with_meta(**changes)


def test_damaged_float_parameters_are_refused(controller, calibration):
    section = controller.section("twin")
    length = struct.unpack_from("<I", section)[0]
    index = json.loads(section[4 : 4 + length])
    index[3]["fields"]["limit"]["shape"] = [5]
    text = json.dumps(index).encode()
    for twin in (section[:100], struct.pack("<I", len(text)) + text + section[4 + length :]):
        with pytest.raises(InputError, match="float parameters are damaged"):
            decode(controller.with_section("twin", twin), calibration, engine="float")


def patched(rig, tag, offset, data):
    """The rig's file with bytes replaced in a stage's record, and a correct checksum."""
    sections = container.unpack(rig.file())
    at = sections["PROG"].index(tag) + offset
    return container.pack({**sections, "PROG": sections["PROG"][:at] + data + sections["PROG"][at + len(data) :]})


@pytest.mark.parametrize(
    ("tag", "offset", "data", "reason"),
    [
        (b"DENS", 0, b"NEWS", "stage from a later"),
        (b"DENS", 4, struct.pack("<I", 2**32 - 1), "lengths"),
        (b"DENS", 8, struct.pack("<H", 3), "index"),  # reads its own output
        (b"DENS", 12, struct.pack("<H", 2), "index"),  # writes beyond the values
        (b"DENS", 16, struct.pack("<H", 0), "parameters"),  # no groups
        (b"DENS", 20, struct.pack("<i", 2**31 - 1), "parameters"),  # a sum that could overflow
        (b"DENS", 28, struct.pack("<I", 32), "parameters"),  # a shift of a whole word
        (b"STND", 24, struct.pack("<I", 63), "parameters"),
        (b"FEAT", 16, struct.pack("<H", 16385), "parameters"),
    ],
)
def test_the_loader_checks_lengths_indexes_and_shifts(tag, offset, data, reason):
    rig = Rig.on_values(2, Dense.limited(np.ones((1, 2)), np.zeros(1)))
    Pipeline(patched(rig, tag, offset, b""))
    with pytest.raises(Refused, match=reason):
        Pipeline(patched(rig, tag, offset, data))


def test_the_loader_refuses_a_filter_that_could_overflow():
    rig = Rig(1, 1, Biquad(np.array([[0.5, 0, 0, 1, 0, 0]])), Features(("MAX",), 1, np.zeros(1)))
    with pytest.raises(Refused, match="parameters"):
        Pipeline(patched(rig, b"BIQD", 20, struct.pack("<5i", *[-(2**31)] * 5)))


def test_settings_are_checked_and_named(controller):
    with pytest.raises(InputError, match=r"did you mean 'gain\.index_mcp'"):
        controller.setting_index("gian.index_mcp")
    smoothing = controller.settings[controller.setting_index("smoothing_ms")]
    assert (smoothing.default, smoothing.to_raw("90")) == (300, 3)
    for value, message in [(0, "from 30 to 600"), ("nan", "from 30 to 600"), ("slow", "must be a number")]:
        with pytest.raises(InputError, match=message):
            smoothing.to_raw(value)


def test_a_setting_can_be_added(controller):
    mode = Setting("mode", 1, 0, 1, choices=("off", "on"))
    assert controller.with_settings([mode]).with_settings([mode]).settings == (*controller.settings, mode)
    assert mode.to_raw("off") == 0
