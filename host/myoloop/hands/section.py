"""Packs a hand's description into the controller file's HAND section."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from myoloop.hands.description import Digit, Direction, Hand, Joint, Pad, Point
from myoloop.hands.mapping import Source, joint_sources, wrist_sources
from myoloop.hands.wiring import motor_rows, wiring_row
from myoloop_bindings.contact import hand_drivers, pack_hand, wire_hand


def _metres(point_mm: Point, share: float = 1.0) -> list[float]:
    return [share * x / 1000 for x in point_mm]


def _unit(direction: Direction) -> list[float]:
    scaled = np.divide(direction, np.abs(direction).max())
    return list(scaled / np.linalg.norm(scaled))


def _joint(joint: Joint, end_mm: Point, source: Source) -> dict[str, Any]:
    angles = np.radians([*joint.range_deg, *joint.posture_deg, joint.speed_deg_s])
    names = ("low_rad", "high_rad", "extended_rad", "rest_rad", "flexed_rad", "speed_rad_s")
    return {
        **source._asdict(),
        **dict(zip(names, angles, strict=True)),
        "closes": joint.closes,
        "torque_nm": joint.torque_nm,
        "stiffness": joint.stiffness_nm_rad,
        "damping": joint.damping_nm_s_rad,
        "origin_m": _metres(joint.origin_mm),
        "axis": _unit(joint.axis),
        "centre_m": _metres(end_mm, 0.5),
        "mass_kg": joint.mass_g / 1000,
        "armature_kg_m2": joint.armature_kg_m2,
        "low_us": joint.pulse_us[0],
        "high_us": joint.pulse_us[1],
    }


def _digit(digit: Digit) -> dict[str, Any]:
    return {
        "joints": len(digit.joints),
        "pads": len(digit.pads),
        "opposes": digit.opposes,
        "base_m": _metres(digit.base_mm),
        "frame": Rotation.from_euler("xyz", digit.rpy_deg, degrees=True).as_matrix().T.tolist(),
    }


def _pad(pad: Pad) -> dict[str, Any]:
    return {"link": pad.link, "desired": pad.desired, "point_m": _metres(pad.point_mm), "normal": _unit(pad.normal)}


def _with_wiring(section: bytes, hand: Hand, dofs: Sequence[str]) -> bytes:
    """Only if the hand needs it, so that earlier firmware still takes any hand that it can drive."""
    motors = motor_rows(hand.connections(), hand.dynamixel)
    in_order = motors == [{"address": place} for place in range(len(motors))]
    if in_order and not hand.wrist and hand.driver != "analogue":
        return section
    joints = zip(hand.wrist.joints if hand.wrist else (), wrist_sources(hand, dofs), strict=True)
    wrist = [_joint(joint, (0, 0, 0), source) for joint, source in joints]
    wiring = wiring_row(hand.wrist.driver if hand.wrist else None, hand.dynamixel, hand.analogue)
    return wire_hand(section, wrist, motors, wiring)


def hand_section(hand: Hand, dofs: Sequence[str], *, mode_setting: int, force_setting: int) -> bytes:
    """The section for a controller with these DoF, whose table of settings has the hand's two at these indexes."""
    header = {
        "driver": hand_drivers()[hand.driver].number,
        "mode_setting": mode_setting,
        "force_setting": force_setting,
        "gravity": list(hand.gravity_m_s2),
        "touch_n": hand.touch_n,
        "feedback_n": hand.feedback_n,
    }
    joints = [
        _joint(*parts)
        for digit, sources in zip(hand.digits, joint_sources(hand, dofs), strict=True)
        for parts in zip(digit.joints, digit.link_ends_mm(), sources, strict=True)
    ]
    pads = [_pad(pad) for digit in hand.digits for pad in digit.pads]
    section = pack_hand(
        header, joints, [_digit(digit) for digit in hand.digits], pads, hand.gains.row() if hand.gains else None
    )
    return _with_wiring(section, hand, dofs)
