"""One trial: the physics, and what the hand's encoders and pads make of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.experiments.physics.mujoco_model import CELLS, STEP_S, build_model, mujoco
from myoloop.experiments.physics.scenes import Scene
from myoloop.hands.description import Hand

TICK_S = 2 * STEP_S
REST_S = 1.0  # before the cue to grasp
RELEASE_S = 7.0  # after the cue to let go; a trial ends sooner once the hand has been clear for CLEAR_S
CLEAR_S = 1.0
TOUCH_N = 0.05  # the scores count a true force above this as a contact

ENCODER_RAD = np.radians(333.3 / 65536)
PAD_NOISE_N = 0.02
PAD_GAIN_SD = 0.1
PAD_DELAY_TICKS = 3

# Takes the tick's number, the measured angles and each pad's force and centre of pressure, and gives the torques.
Control = Callable[[int, Floats, Floats, Floats], Any]


@dataclass(frozen=True)
class Trace:
    """What truly happened, with a row for each tick."""

    scene: Scene
    pads_n: Floats
    poses: Floats  # MuJoCo's coordinates: the palm's if it moves, the joints', then the object's if it is free
    angles_rad: Floats

    @property
    def times_s(self) -> Floats:
        """From the cue to grasp."""
        return np.arange(len(self.poses)) * TICK_S - REST_S

    @property
    def touching(self) -> Mask:
        return self.pads_n > TOUCH_N

    @property
    def grasping(self) -> Mask:
        return (self.times_s >= 0) & (self.times_s < self.scene.grasp_s)


def trial_ticks(scene: Scene) -> int:
    return round((REST_S + scene.grasp_s + RELEASE_S) / TICK_S)


def rest_angles(hand: Hand) -> Floats:
    return np.radians([joint.posture_deg[1] for digit in hand.digits for joint in digit.joints])


def _wrist_poses(scene: Scene, ticks: int) -> tuple[Floats, Floats]:
    """Positions and quaternions. Pronation turns the palm's side toward the floor."""
    path = scene.wrist(np.arange(ticks) * TICK_S - REST_S)
    half_turn, zeros = -np.radians(path[:, 3]) / 2, np.zeros(ticks)
    return path[:, :3], np.column_stack([np.cos(half_turn), zeros, zeros, np.sin(half_turn)])


class Pads:
    """The pads as the controller gets them: late, noisy, and each with a gain of its own."""

    def __init__(self, hand: Hand, model: Any, ticks: int, random: np.random.Generator) -> None:
        points_m = np.array([pad.point_mm[2] / 1000 for digit in hand.digits for pad in digit.pads])
        self._cells_m = model.site_pos[:, 2].reshape(-1, 1 + CELLS)[:, 1:] - points_m[:, None]
        self._gains = random.lognormal(0, PAD_GAIN_SD, len(points_m))
        self._noise_n = random.normal(0, PAD_NOISE_N, (ticks, len(points_m)))
        self._sensors_n = np.zeros((ticks, len(points_m), 1 + CELLS))
        self.true_n = self._sensors_n[:, :, 0]

    def read(self, tick: int, sensors_n: Floats) -> tuple[Floats, Floats]:
        """Each pad's force and centre of pressure, given what MuJoCo's sensors hold now."""
        self._sensors_n[tick].flat = sensors_n
        late_n = self._sensors_n[max(tick - PAD_DELAY_TICKS, 0)]
        places_m = np.vecdot(late_n[:, 1:], self._cells_m) / (late_n[:, 1:].sum(axis=1) + 1e-9)
        return late_n[:, 0] * self._gains + self._noise_n[tick], places_m


def run_trial(hand: Hand, scene: Scene, control: Control, random: np.random.Generator) -> Trace:
    """Run the hand under ``control``, whose torques take half a tick to reach the motors."""
    model = build_model(hand, scene.scenery, wrist=bool(scene.path))
    data = mujoco.MjData(model)
    ticks, first = trial_ticks(scene), 7 if scene.path else 0
    qpos, torques, forces = data.qpos, data.ctrl, data.sensordata  # views, looked up once
    angles = qpos[first : first + model.nu]
    angles[:] = rest_angles(hand)
    places, turns = _wrist_poses(scene, ticks) if scene.path else ((), ())
    pads, poses = Pads(hand, model, ticks, random), np.zeros((ticks, model.nq))
    release_tick, clear_ticks = ticks - round(RELEASE_S / TICK_S), round(CLEAR_S / TICK_S)
    for tick in range(ticks):
        poses[tick] = qpos
        wanted = control(tick, np.rint(angles / ENCODER_RAD) * ENCODER_RAD, *pads.read(tick, forces))
        if tick >= release_tick + clear_ticks and pads.true_n[tick - clear_ticks : tick + 1].max() <= TOUCH_N:
            break
        if scene.path:
            data.mocap_pos[0], data.mocap_quat[0] = places[tick], turns[tick]
        mujoco.mj_step(model, data)
        torques[:] = wanted
        mujoco.mj_step(model, data)
    poses = poses[: tick + 1]
    return Trace(scene, pads.true_n[: tick + 1].copy(), poses, poses[:, first : first + model.nu])
