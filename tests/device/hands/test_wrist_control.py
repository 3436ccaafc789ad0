"""From the cue to the motor: the simulated wearer calibrates, and then moves the wrist of an emulated hand."""

from boards import Board
from myoloop import train
from myoloop.hands import attach
from myoloop.simulated_wearer.wearer import Wearer, simulated_recording

HAND = """
extends = "ability"
dynamixel = { baud = 1_000_000, model = 1030, current = 200 }

[wrist]
driver = "dynamixel"
joints = [
    { name = "pronation", id = 20, range_deg = [-80, 80], posture_deg = [-80, 0, 80] },
    { name = "wrist_flexion", id = 21, range_deg = [-45, 45], posture_deg = [-45, 0, 45] },
]
"""


def test_each_movement_of_the_wrist_turns_its_own_joint_and_leaves_the_hand_alone(tmp_path):
    (tmp_path / "hand.toml").write_text(HAND)
    arm = {"seed": 1, "channels": 8, "rate": 1000}
    controller = train(simulated_recording(protocol="wrist", repetitions=3, hold_s=1.5, **arm), "everyday")
    wearer = Wearer(session=1, **arm)
    motors = {"dynamixel": ("myoloop.emulator.hands.dynamixel:Dynamixel", {"baud": 1_000_000})}
    with Board.holding(attach(controller, tmp_path / "hand.toml"), attach=motors) as board:
        bus, hand = board.machine.attached["dynamixel"], board.machine.attached["ability"]

        def hold(posture, seconds):
            board.machine.feed(wearer.hold(posture, seconds).tolist(), volts=True)
            board.run(seconds)
            return bus.wrist_angles_deg()

        hold({}, 1.2)
        hold({"pronation": 1}, 0.9)
        turned_deg, bent_deg = hold({}, 0.6)
        assert (turned_deg > 25, abs(bent_deg) < 5) == (True, True)
        still_turned_deg, bent_deg = hold({"wrist_flexion": -1}, 1.1)
        assert (abs(still_turned_deg - turned_deg) < 5, bent_deg < -15) == (True, True)
        assert max(map(abs, hand.closure())) < 0.1
        assert (board.logged(), bus.collisions) == ([], 0)
