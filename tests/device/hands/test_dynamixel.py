"""The LEAP hand, on a bus of motors that start as they leave the factory."""

import io

import dynamixel_sdk as sdk
import numpy as np
import pytest

from myoloop.emulator.hands._dynamixel_motor import GOAL_CURRENT, GOAL_POSITION, OPERATING_MODE, P_GAIN, XM430_W210

INDEX_MCP, MIDDLE_PIP = 1, 6
IDS = range(16)


class Wire:
    """What the maker's library takes for a serial port."""

    def __init__(self, incoming=b""):
        self.sent, self.is_using = bytearray(), False
        self.readPort = io.BytesIO(incoming).read
        self.writePort = lambda packet: self.sent.extend(packet) or len(packet)
        self.clearPort = self.setPacketTimeout = lambda *_: None
        self.isPacketTimeout = lambda: True


def sync_write(address, size, values):
    group = sdk.GroupSyncWrite(wire := Wire(), sdk.PacketHandler(2.0), address, size)
    for number, value in values.items():
        group.addParam(number, list(value.to_bytes(size, "little")))
    assert group.txPacket() == sdk.COMM_SUCCESS
    return wire.sent


def hand_motors(board):
    return [board.hand.motors[number] for number in IDS]


@pytest.fixture
def leap(wear):
    return wear("leap").until_moving()


def test_the_makers_library_writes_the_same_packets_and_reads_the_answers(wear):
    board = wear("leap")
    hand = board.hand
    assert board.machine.run_until(lambda: hand.motors[0].on, 1, 0.003)
    assert sync_write(64, 1, dict.fromkeys(IDS, 1)) == hand.heard[-1]
    assert sync_write(102, 2, dict.fromkeys(IDS, 350)) == hand.heard[-2]
    board.hold("fist", 0.5)
    assert board.machine.run_until(lambda: hand.heard[-1][7:9] == bytes([sdk.INST_SYNC_READ, 132]), 0.1, 0.006)
    assert sync_write(116, 4, {n: hand.motors[n].items[GOAL_POSITION] for n in IDS}) == hand.heard[-2]
    group = sdk.GroupSyncRead(wire := Wire(b"".join(list(hand.answered)[-16:])), sdk.PacketHandler(2.0), 132, 4)
    for number in IDS:
        group.addParam(number)
    assert group.txRxPacket() == sdk.COMM_SUCCESS
    assert wire.sent == hand.heard[-1]
    # LEAP's own API turns counts into angles like this.
    angles_deg = [group.getData(number, 132, 4) * 360 / 4096 - 180 for number in IDS]
    np.testing.assert_allclose(angles_deg, hand.joint_angles_deg(), atol=3)
    assert angles_deg[INDEX_MCP] > 30


def test_it_is_set_up_once_and_starts_from_where_it_lies(wear):
    board = wear("leap")
    motor = board.hand.motors[INDEX_MCP]
    motor.turn_to(70, board.machine.time.now)
    angles_deg = []
    for _ in range(70):
        board.run(0.012)
        angles_deg.append(board.hand.joint_angles_deg()[INDEX_MCP])
    assert angles_deg[-1] < 10
    assert np.abs(np.diff(angles_deg)).max() < 3.8  # the supervisor's 300 degrees a second, not the motor's 450
    assert [m.items[P_GAIN] for m in hand_motors(board)[:5]] == [450, 600, 600, 600, 450]
    assert (board.logged(), board.hand.collisions) == ([], 0)
    board.power_cycle()
    board.run(0.15)
    assert not motor.on
    board.until_moving()
    assert {(m.items[OPERATING_MODE], m.eeprom_writes, m.on) for m in hand_motors(board)} == {(5, 2, True)}


def test_a_grip_keeps_its_limit_of_current_through_a_stop_and_an_installation(leap, with_hand):
    motor, time = leap.hand.motors[INDEX_MCP], leap.machine.time
    motor.object_deg = 20
    leap.hold("fist", 0.7)
    assert motor.current(time.now) == 350
    leap.stop()
    currents = []

    def look():
        currents.append(motor.current(time.now))
        leap.machine.after(0.005, look)

    look()
    leap.install(with_hand("leap"))
    leap.run(0.3)
    assert 300 < min(currents) <= max(currents) == 350


@pytest.mark.parametrize("unnoticed_s", [0, 0.3])
def test_a_motor_that_restarts_is_never_on_without_its_limit(leap, unnoticed_s):
    motor = leap.hand.motors[MIDDLE_PIP]
    motor.restart(leap.machine.time.now - unnoticed_s)  # the second is back before it can be missed
    assert leap.machine.run_until(lambda: motor.on, 0.8, 0.001)
    assert (motor.items[GOAL_CURRENT], motor.items[P_GAIN]) == (350, 600)
    assert leap.logged() == ["hand_silent"]
    leap.until_moving()


def test_one_dead_motor_holds_the_hand_and_release_opens_the_others(leap):
    leap.hold("fist", 0.6)
    leap.hand.motors[0].plugged_in = False  # which silences all that are asked after it
    leap.run(0.2)
    assert (leap.lasting(), leap.status().mode) == (["hand_silent"], "hold")
    assert min(leap.hand.closure()) > 0.3
    leap.power_cycle()
    leap.press(0.05)
    leap.run(0.55)
    assert max(leap.hand.closure()) < 0.05


def test_a_motor_that_has_shut_down_is_reported_and_revived_by_a_release(leap):
    motor = leap.hand.motors[INDEX_MCP]
    leap.hold("fist", 0.5)
    motor.overheat(leap.machine.time.now)
    leap.run(0.15)
    assert (leap.lasting(), leap.status().mode) == (["hand_halted"], "move")
    motor.hot = False
    leap.press(1.7)
    assert (motor.on, leap.lasting()) == (True, [])
    assert max(leap.hand.closure()) < 0.05


def test_another_model_of_motor_is_never_powered(wear):
    board = wear("leap")
    board.hand.motors[MIDDLE_PIP].model = XM430_W210  # whose unit of current is another
    board.power_cycle()
    board.press(0.4)
    assert board.lasting() == ["hand_foreign"]
    assert not any(motor.on for motor in hand_motors(board))


def test_damaged_answers_are_passed_over(leap):
    port, generator = leap.machine.usart[1], np.random.default_rng(0)
    receive = port.receive

    def damaged(data):
        data = bytearray(data)
        for at in generator.integers(len(data), size=4):
            data[at] ^= 1 << generator.integers(8)
        receive(bytes(data))

    port.receive = damaged
    leap.hold("fist", 0.6)
    leap.stop()
    leap.run(0.03)
    held = leap.hand.closure()
    leap.run(0.2)
    assert (leap.hand.closure(), leap.logged()) == (held, [])
    assert min(held) > 0.3


def test_a_home_made_hand_with_a_reversed_motor_at_a_low_clock(wear, tmp_path):
    (tmp_path / "gripper.toml").write_text("""
        version = 1
        driver = "dynamixel"
        dynamixel = { baud = 4_000_000, model = 1030, current = 0 }
        [[digits]]
        name = "index"
        [[digits.joints]]
        name = "mcp"
        id = 21
        zero_deg = 170
        reversed = true
        range_deg = [0, 50]
        posture_deg = [0, 5, 50]
    """)
    board = wear(tmp_path / "gripper.toml")
    board.set_clock(48)
    board.until_moving().hold("fist", 0.6)
    motor = board.model_of("leap").motors[21]
    assert -61 < motor.angle_deg(board.machine.time.now) < -35
    assert motor.items[OPERATING_MODE] == 3
