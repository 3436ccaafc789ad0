"""A digit under torque control, and the published law. Each function takes that digit's slices of the tables."""

from typing import Any

import numpy as np

from myoloop_kernels.compiled import Floats, compiled
from myoloop_kernels.contact.algebra import add, combine, dot, put, scaled, times, unit, vector
from myoloop_kernels.contact.digit import Pose, project
from myoloop_kernels.contact.state import PAPER, PD, SHARED, Turn
from myoloop_kernels.contact.wrap import wrap


@compiled
def _seeking_direction(turn: Turn, pose: Pose, pad: int) -> Floats:
    direction, least = np.zeros(3), np.inf
    for other in range(len(turn.pads)):
        gap = add(pose.points[other], -1.0, pose.points[pad])
        if turn.feeling[other]["touching"] and dot(gap, gap) < least:
            direction, least = add(pose.normals[other], 1.0, unit(gap)), dot(gap, gap)
    return unit(direction)


@compiled
def _seek(turn: Turn, pose: Pose, pad: int, speeds: Floats) -> Floats:
    gains = turn.gains[0]
    velocity = scaled(gains["paper_speed_m_s"] + 0.0, _seeking_direction(turn, pose, pad))
    lead = add(add(vector(turn.feeling[pad]["reference"]), turn.tick_s, velocity), -1.0, pose.points[pad])
    lead = scaled(min(1.0, 0.1 / max(dot(lead, lead) ** 0.5, 1e-12)), lead)
    put(turn.feeling[pad]["reference"], add(pose.points[pad], 1.0, lead))
    damper_n = scaled(gains["paper_damper_n_s_m"] + 0.0, add(velocity, -1.0, combine(speeds, pose.jacobians[pad])))
    return times(pose.jacobians[pad], add(damper_n, gains["paper_spring_n_m"] + 0.0, lead))


@compiled
def _published(turn: Turn, pose: Pose, force_n: float, torques_nm: Floats, speeds: Floats) -> Floats:
    rows = np.zeros((4, 4))
    for pad in range(len(turn.pads)):
        if turn.feeling[pad]["touching"]:
            put(rows[pad], times(pose.jacobians[pad], pose.normals[pad]))
        elif turn.pads[pad]["desired"]:
            torques_nm = add(torques_nm, 1.0, _seek(turn, pose, pad, speeds))
    levers_m = combine(np.ones(4), rows)
    for j in range(4):
        force_n = min(force_n, 0.9 * turn.joints[j]["torque_nm"] / max(abs(levers_m[j]), 1e-30))
    return add(project(rows, pose.inertia, torques_nm), force_n, levers_m)


@compiled
def write_torques(turn: Turn, pose: Pose, digit: Any, whole: Any, asked_mode: int, due: bool) -> None:
    mode = asked_mode if PD <= asked_mode <= SHARED else PD
    wrapping, published = mode == SHARED and len(turn.pads) > 0, mode == PAPER and digit["share"] > 0
    if wrapping:
        wrap(turn, pose, digit, whole, due)
    else:
        digit["blocked_n"] = 0.0
    gains, torques_nm, speeds = turn.gains[0], np.zeros(4), np.zeros(4)
    for j in range(4):
        joint, now = turn.joints[j], turn.moving[j]
        if not wrapping:
            now["hold_rad"] = now["target_rad"]
        speeds[j] = now["speed_rad_s"]
        torques_nm[j] = gains["stiffness"][mode] * joint["stiffness"] * (now["hold_rad"] - now["angle_rad"])
        torques_nm[j] -= gains["damping"][mode] * joint["damping"] * speeds[j]
    if published:
        torques_nm = _published(turn, pose, digit["force_n"], torques_nm, speeds)
    for pad in range(len(turn.pads)):
        if not published or turn.feeling[pad]["touching"]:
            put(turn.feeling[pad]["reference"], pose.points[pad])
    for j in range(4):
        most_nm = turn.joints[j]["torque_nm"]
        turn.moving[j]["torque_nm"] = min(max(torques_nm[j] + pose.gravity_nm[j], -most_nm), most_nm)
