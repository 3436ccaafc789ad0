"""Whether a hand could grasp an object at all, by geometry alone: no force, no path and no controller."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from myoloop.arrays import Floats
from myoloop.experiments.physics.mujoco_model import LINK_RADIUS_M, PALM_CENTRE_M, PALM_HALF_M, TIP_RADIUS_M
from myoloop.experiments.physics.shapes import Shape
from myoloop.hands.description import Digit, Hand

CLEAR_OF_DIGITS_M, CLEAR_OF_PALM_M = 0.005, 0.001  # at rest
TOUCH_M = 0.0004  # a link this near to the surface, on either side of it, touches
FACING = 0.7  # the least cosine between its pad's normal and the direction to the surface

_CLOSING_ANGLES, _SIDEWAYS_ANGLES = 60, 9  # tried across a joint's range
_MOST_POSES = 80  # carried from one joint to the next
_ALONG = np.linspace(0, 1, 8)[:, None]  # a link is measured at these shares of its length


class Poses(NamedTuple):
    """Where one link could be."""

    origins_m: Floats  # pose × xyz
    frames: Floats  # pose × xyz × the link's axes

    def chosen(self, which: np.ndarray) -> "Poses":
        return Poses(self.origins_m[which], self.frames[which])


def _base(digit: Digit) -> Poses:
    frame = Rotation.from_euler("xyz", digit.rpy_deg, degrees=True).as_matrix()
    return Poses(np.array([digit.base_mm]) / 1000, frame[None])


def _turned(parents: Poses, digit: Digit, link: int, angles_deg: Floats) -> Poses:
    """The link at each of its joint's angles, on each pose of the link before."""
    joint = digit.joints[link]
    turns = Rotation.from_rotvec(np.outer(angles_deg, joint.axis) / np.linalg.norm(joint.axis), degrees=True)
    origins_m = parents.origins_m + parents.frames @ np.divide(joint.origin_mm, 1000)
    frames = parents.frames[:, None] @ turns.as_matrix()
    return Poses(np.repeat(origins_m, len(angles_deg), axis=0), frames.reshape(-1, 3, 3))


def _gaps(shape: Shape, poses: Poses, digit: Digit, link: int) -> tuple[Floats, Floats]:
    """For each pose, the link's distance from the object, and how squarely its gripping side faces it."""
    radii_m = np.full(len(_ALONG), LINK_RADIUS_M)
    if link == len(digit.joints) - 1:
        radii_m[-1] = TIP_RADIUS_M
    spans_m = poses.frames @ np.divide(digit.link_ends_mm()[link], 1000)
    gaps_m, directions = shape.nearest(poses.origins_m[:, None] + _ALONG * spans_m[:, None])
    nearest = np.arange(len(gaps_m)), (gaps_m - radii_m).argmin(axis=1)
    return (gaps_m - radii_m)[nearest], np.vecdot(directions[nearest], poses.frames[:, :, 0])


def _starts_clear(hand: Hand, shape: Shape) -> bool:
    across = np.linspace(-1, 1, 25)
    face = np.stack(np.meshgrid([1.0], across, across), axis=-1)
    if shape.nearest(PALM_CENTRE_M + face * PALM_HALF_M)[0].min() < CLEAR_OF_PALM_M:
        return False
    for digit in hand.digits:
        pose = _base(digit)
        for link, joint in enumerate(digit.joints):
            pose = _turned(pose, digit, link, np.array([joint.posture_deg[1]]))
            if _gaps(shape, pose, digit, link)[0][0] < CLEAR_OF_DIGITS_M:
                return False
    return True


def _reaches(digit: Digit, shape: Shape, links: Collection[int]) -> bool:
    """Whether some angles put these links on the object, and none inside it. It searches from the palm outward."""
    poses = _base(digit)
    for link, joint in enumerate(digit.joints):
        angles_deg = np.linspace(*joint.range_deg, _CLOSING_ANGLES if joint.closes else _SIDEWAYS_ANGLES)
        poses = _turned(poses, digit, link, angles_deg)
        gaps_m, facing = _gaps(shape, poses, digit, link)
        sound = gaps_m > -TOUCH_M
        if link in links:
            sound &= (gaps_m < TOUCH_M) & (facing > FACING)
        kept = np.flatnonzero(sound)
        if not len(kept):
            return False
        if len(kept) > _MOST_POSES:
            kept = kept[np.linspace(0, len(kept) - 1, _MOST_POSES).astype(np.int64)]
        poses = poses.chosen(kept)
    return True


def can_grasp(hand: Hand, shape: Shape, required: Collection[str]) -> bool:
    """Whether the object is clear of the resting hand, and each digit can put its required pads on it at once."""
    if not _starts_clear(hand, shape):
        return False
    wanted = (
        (digit, [pad.link for pad in digit.pads if f"{digit.name}.{pad.name}" in required]) for digit in hand.digits
    )
    return all(_reaches(digit, shape, links) for digit, links in wanted if links)
