import struct
from pathlib import Path

import numpy as np
import pytest

from myoloop.controller import ONE
from myoloop.errors import InputError
from myoloop.hands import load_hand
from myoloop.hands.mapping import Source, wrist_sources
from myoloop.hands.section import hand_section
from myoloop.hands.wiring import PINS, motor_rows
from myoloop_bindings.contact import Contact
from myoloop_bindings.pipeline import Refused

SAMPLES = Path(__file__).with_name("samples")
DOFS = ["index", "pronation"]
BUS = "dynamixel = { baud = 1_000_000, model = 1030, current = 100 }\n"


def wrist(driver, *keys):
    names = ("pronation", "wrist_flexion")[: len(keys)]
    travel = "range_deg = [-45, 45], posture_deg = [-45, 0, 45]"
    joints = ", ".join(f'{{ {key} name = "{name}", {travel} }}' for name, key in zip(names, keys, strict=True))
    return f'wrist = {{ driver = "{driver}", joints = [{joints}] }}\n'


@pytest.fixture
def extended(tmp_path):
    def load(hand, text):
        (tmp_path / "hand.toml").write_text(f'extends = "{hand}"\n{text}')
        return load_hand(tmp_path / "hand.toml")

    return load


def section_of(hand):
    return hand_section(hand, DOFS, mode_setting=0, force_setting=1)


def sample():
    return bytearray.fromhex((SAMPLES / "version3.hex").read_text())


@pytest.mark.parametrize(
    ("hand", "text", "pins"),
    [
        ("allegro", wrist("servo", "", ""), "PC6 PC7"),
        ("ability", wrist("servo", "", ""), "PB8 PB9"),
        ("ability", wrist("servo", "", 'pin = "PB8",'), "PB9 PB8"),
        ("leap", wrist("servo", "", ""), "PC6 PC7"),
        ("analogue", wrist("servo", "", ""), "PC6 PC7"),
        ("analogue", BUS + wrist("dynamixel", "id = 1,"), ""),
        ("servo", wrist("servo", ""), "PB6 PB7 PB8 PB9 PC6 PC7"),
        ("servo", BUS + wrist("dynamixel", "id = 1,", "id = 2,"), "PC7 PB7 PB8 PB9 PC6"),
    ],
)
def test_servos_get_the_pins_that_the_manual_gives_and_the_loader_agrees(extended, hand, text, pins):
    hand = extended(hand, text)
    rows = zip(hand.connections(), motor_rows(hand.connections(), hand.dynamixel), strict=True)
    assert [PINS[row["address"]] for connection, row in rows if connection.driver == "servo"] == pins.split()
    assert Contact(section_of(hand), dofs=2, settings=2).hand.header.wrist_joints == len(hand.wrist.joints)


@pytest.mark.parametrize(
    ("hand", "text", "message"),
    [
        ("ability", wrist("servo", 'pin = "PC6",'), "wrist.pronation cannot have PC6, which the ability driver uses"),
        ("analogue", wrist("servo", 'pin = "PB7",'), "cannot have PB7"),
        ("servo", wrist("servo", "", ""), "no pin is left for wrist.wrist_flexion"),
        ("leap", wrist("dynamixel", "id = 5,"), "middle.mcp and wrist.pronation both have id 5"),
        ("ability", wrist("dynamixel", "id = 5,"), r"need a \[dynamixel\] table"),
        ("ability", BUS + wrist("dynamixel", ""), "needs its motor's id"),
        ("ability", BUS + wrist("dynamixel", "id = 1, zero_deg = 20,"), "past 0 or 360 degrees"),
        ("ability", wrist("servo", "current = 100,"), "current, which means nothing to the servo driver"),
        ("ability", wrist("servo", "closes = true,"), "closes"),
        ("leap", "dynamixel = { baud = 57600 }", "baud"),
        ("analogue", "analogue = { threshold_v = 0.6, full_v = 5 }", "no more than supply_v"),
    ],
)
def test_wiring_that_cannot_work_is_refused_with_the_cause(extended, hand, text, message):
    with pytest.raises(InputError, match=message):
        extended(hand, text)


def test_a_wrist_finds_its_dof_by_name_and_says_when_it_has_none(extended, caplog):
    hand = extended("ability", wrist("servo", "", ""))
    assert wrist_sources(hand, ["index", "Supination"]) == [Source(1, -1), Source()]
    assert "wrist_flexion has no DoF" in caplog.text


def test_only_a_hand_that_needs_version_3_gets_it():
    versions = {name: section_of(load_hand(name))[0] for name in ("ability", "servo", "leap", "analogue")}
    assert versions == {"ability": 1, "servo": 1, "leap": 3, "analogue": 3}


def test_version_3_of_the_section_still_loads():
    assert section_of(load_hand(SAMPLES / "version3.toml")) == sample()
    contact = Contact(bytes(sample()), dofs=2, settings=2)
    contact.follow(np.array([ONE, -ONE // 2], np.int32))
    np.testing.assert_allclose(np.degrees(list(contact.input.targets_rad)[:2]), [80, -30], atol=1e-4)
    motor = contact.hand.motors[0]
    assert (motor.address, motor.direction, motor.zero_count, motor.current) == (7, -1, 1024, 300)


# From the end: the wiring, the wrist's servo, then the hand's Dynamixel, at 12 bytes each.
@pytest.mark.parametrize(
    ("at", "kind", "value"),
    [
        (-12, "I", 57600),
        (-8, "H", 1),  # an Allegro for a wrist
        (-8, "H", 99),
        (-24, "B", 0),  # the servo on the bus's pin
        (-24, "B", 6),
        (-36, "B", 254),  # the broadcast ID
        (-35, "b", 0),
        (-32, "H", 100),  # a zero that puts the joint past the end of a turn
        (14, "H", 3),  # more joints than a wrist has
        (0, "H", 1),
    ],
)
def test_the_loader_refuses_unsound_wiring(at, kind, value):
    struct.pack_into(f"<{kind}", section := sample(), at, value)
    with pytest.raises(Refused):
        Contact(bytes(section), dofs=2, settings=2)


def test_the_loader_refuses_a_section_cut_anywhere():
    whole = bytes(sample())
    for size in range(len(whole)):
        with pytest.raises(Refused):
            Contact(whole[:size], dofs=2, settings=2)
