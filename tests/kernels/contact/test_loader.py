"""The HAND section's loader trusts nothing."""

import numpy as np
import pytest

from hand_rig import ask, load, section_of
from myoloop_bindings.contact import Contact
from myoloop_bindings.pipeline import Refused

HANDS = ["allegro", "ability", "servo"]


def changed(hand, table, field, value, row=0):
    contact = load(section_of(hand))
    tables = {name: contact.table(name) for name in ("header", "joints", "digits", "pads", "gains")}
    if tables["header"]["version"] == 1:
        del tables["gains"]
    tables[table][field][row] = value
    return b"".join(rows.tobytes() for rows in tables.values())


@pytest.mark.parametrize("hand", HANDS)
def test_any_other_length_is_refused(hand):
    section = section_of(hand)
    for size in [*range(len(section)), len(section) + 4]:
        with pytest.raises(Refused, match="cut short"):
            load((section + bytes(4))[:size])


@pytest.mark.parametrize(
    "change",
    [
        ("allegro", "header", "driver", 0),
        ("allegro", "header", "driver", 4),
        ("allegro", "header", "driver", 3),
        ("allegro", "header", "mode_setting", 2),
        ("allegro", "header", "force_setting", 2),
        ("allegro", "header", "touch_n", np.nan),
        ("allegro", "header", "gravity", (0, 0, 99)),
        ("allegro", "joints", "dof", 6),
        ("allegro", "joints", "sign", 2),
        ("allegro", "joints", "flexed_rad", 3, 1),
        ("allegro", "joints", "extended_rad", 1, 1),  # opening would close it
        ("allegro", "joints", "torque_nm", 5),
        ("allegro", "joints", "armature_kg_m2", 0),
        ("allegro", "joints", "axis", (0, 0, 2)),
        ("allegro", "digits", "joints", 3),
        ("allegro", "digits", "pads", 4),
        ("allegro", "digits", "frame", np.diag([1, 1, -1])),
        ("allegro", "pads", "link", 4),
        ("allegro", "gains", "stiffness", (1, 1, 0)),
        ("allegro", "gains", "damping", (9, 1, 1)),
        ("allegro", "gains", "paper_force_n", np.nan),
        ("allegro", "gains", "light_share", 0),
        ("ability", "joints", "closes", 0),  # its pad could never be let go
        ("ability", "joints", "high_rad", 3),
        ("servo", "joints", "high_us", 9000),
        ("servo", "joints", "speed_rad_s", 0),
    ],
    ids=lambda change: "-".join(change[:3]),
)
def test_an_unsound_field_is_refused(change):
    with pytest.raises(Refused, match="out of bounds"):
        load(changed(*change))


def test_a_later_version_is_refused():
    with pytest.raises(Refused, match="later myoloop"):
        load(changed("servo", "header", "version", 4))


def test_a_controller_without_dofs_can_have_no_hand():
    with pytest.raises(Refused):
        Contact(section_of("servo"), dofs=0, settings=2)


@pytest.mark.parametrize("hand", HANDS)
def test_whatever_damage_is_accepted_still_runs_within_its_limits(hand):
    section, random, accepted = section_of(hand), np.random.default_rng(0), 0
    for _ in range(600):
        damaged = np.frombuffer(section, np.uint8).copy()
        damaged[random.integers(len(section), size=3)] = random.integers(256, size=3)
        try:
            contact = load(damaged.tobytes())
        except Refused:
            continue
        accepted += 1
        ask(contact, 1)
        contact.input.mode, contact.input.force_mn, contact.pads[::2] = 2, 5000, 20
        for _ in range(40):
            contact.tick()
        assert np.abs(contact.torques).max() <= 1
        assert np.abs(contact.positions).max() <= 3.2
    assert 30 < accepted < 570
