"""The drivers against what the makers' hands really do: offsets, heat, and other versions."""

import re

import pytest

from boards import ROOT

INDEX, LITTLE = 0, 3  # the little finger is pressed on a sensor with 4.1 N of offset
ON = 0x40


@pytest.fixture
def ability(wear):
    board = wear("ability")
    board.hand.offsets_n[7 * INDEX], board.hand.offsets_n[7 * LITTLE] = 2.0, 4.1
    board.power_cycle()
    return board


def test_with_real_offsets_it_grips_at_the_set_force_and_keeps_its_zero_through_a_restart(ability, with_hand):
    board, hand = ability, ability.hand
    hand.touch(INDEX, 2)
    board.power_cycle()
    board.until_moving()
    hand.touch(INDEX, 0)
    hand.put_object(INDEX, 40)
    hand.put_object(LITTLE, 40)
    board.run(0.25)
    board.hold("fist", 1.9)
    assert 2.5 < hand.forces_n()[INDEX] < 4.1  # 4 N at full effort
    assert 2.4 < hand.forces_n()[LITTLE] < 3.5  # where its sensor's range ends
    assert min(hand.closure()[1:3]) > 0.6
    assert board.logged() == []
    board.install(with_hand("ability"))
    board.until_moving().run(0.1)
    assert board.lasting() == []
    assert board.pwm.feedback() * 20 >= hand.forces_n()[INDEX] > 1


def test_powered_up_in_a_grip_it_neither_crushes_nor_lets_go_until_the_wearer_relaxes(ability):
    board, hand = ability, ability.hand
    board.machine.power_off()
    hand.angles_deg[INDEX] = 43
    hand.put_object(INDEX, 40)
    board.hold("fist", 0)
    board.power_cycle()
    board.until_moving().run(0.5)
    assert board.lasting() == ["hand_sensor"]
    assert 2 < hand.forces_n()[INDEX] < 3.1
    board.hold("rest", 1)
    assert board.lasting() == []
    board.hold("fist", 0.7)
    assert 1.3 < hand.forces_n()[INDEX] < 4.2


def test_an_overheated_allegro_works_again_once_it_has_cooled(wear):
    board = wear("allegro").until_moving()
    board.hand.halt(True)
    board.run(0.3)
    assert not board.hand.servo_on
    board.hand.halt(False)
    board.run(0.3)
    assert (board.hand.servo_on, board.lasting()) == (True, [])


def test_an_allegro_that_cannot_hear_is_silent(wear):
    board = wear("allegro").until_moving()
    board.hand.connect(to_hand=False, from_hand=True)
    board.run(0.8)
    assert board.lasting() == ["hand_silent"]
    board.hand.connect(to_hand=True, from_hand=True)
    assert board.machine.run_until(lambda: board.hand.commands.count(ON) == 2, 0.3)


def test_another_allegro_is_never_powered_even_when_swapped_in(wear):
    board = wear("allegro").until_moving()
    hand = board.hand
    for hand.version, hand.side in (5, "right"), (4, "left"):
        hand.power_off()
        board.run(0.05)
        hand.torque_frames, hand.commands = 0, []
        hand.power_on()
        board.run(0.2)
        assert hand.commands
        assert (ON in hand.commands, hand.torque_frames) == (False, 0)


def test_a_mirrored_description_is_for_a_left_hand(wear, tmp_path):
    text = (ROOT / "host/myoloop/hands/allegro.toml").read_text()
    mirrored = re.sub(r"(base_mm = \[[^,]+, )([^,]+)", lambda found: f"{found[1]}{-float(found[2])}", text)
    (tmp_path / "left.toml").write_text(mirrored)
    board = wear(tmp_path / "left.toml")
    hand = board.machine.attached["allegro"]
    board.run(0.1)
    assert hand.torque_frames == 0
    hand.side = "left"
    assert board.machine.run_until(lambda: hand.torque_frames, 0.3)
