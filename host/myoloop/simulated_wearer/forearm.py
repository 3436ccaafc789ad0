"""Where the simulated muscles lie, how a posture recruits them, and how strongly each electrode sees them.

These are typical values for an adult forearm. They were set before any controller ran on them, and must never be
adjusted to move a result.
"""

from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats

# A flexor for each of DIGITS, then an extensor: degrees around the forearm (0 is the radial edge, 90 the palm's side),
# depth below the skin in mm, and distance toward the wrist from mid-forearm in mm.
MUSCLE_SITES = np.array(
    [
        (35, 14, 20),  # flexor pollicis longus
        (85, 15, 10),  # the finger flexors, index to little
        (65, 10, -10),
        (115, 10, -5),
        (155, 12, 5),
        (0, 11, 25),  # abductor pollicis longus stands in for opposition, whose own muscles are in the hand
        (305, 13, 25),  # extensor pollicis longus
        (280, 12, 20),  # the finger extensors, index to little
        (270, 9, -20),
        (245, 9, -5),
        (215, 9, 5),
        (335, 13, 30),  # extensor pollicis brevis
    ],
    dtype=np.float64,
)
MUSCLES = len(MUSCLE_SITES)
# The same for pronation and wrist flexion, then their opposites.
WRIST_SITES = np.array(
    [
        (25, 10, -40),  # pronator teres
        (75, 8, -30),  # flexor carpi radialis
        (320, 18, -45),  # supinator
        (310, 8, -30),  # extensor carpi radialis
    ],
    dtype=np.float64,
)
PARTS = 3  # each muscle is this many independent sources, scattered around its site
SCATTER_MM = 3.0
RADIUS_MM = 38.0
RING_ELECTRODES = 8
SLEEVE_MM = 75.0  # from the first ring of electrodes to the last
MAXIMAL_V = 400e-6  # RMS of a maximal contraction, at REFERENCE_MM from the electrode
REFERENCE_MM = 12.0
FULL_POSTURE_EFFORT = 0.3  # share of a maximal contraction
ENSLAVING = 0.2  # a finger's drive that spills to its neighbour; it halves with each finger further
COACTIVATION = 0.15  # drive that reaches the antagonist


@dataclass(frozen=True)
class Forearm:
    recruitment: Floats  # wanted drive × muscle: activation for a full posture
    pickup_v: Floats  # source × channel: RMS volts at full activation
    pitch: Floats  # per source: its spectrum's corners, against the typical ones
    electrodes: Floats  # their places, in mm


def _points(degrees: Floats, depth_mm: Floats | float, along_mm: Floats) -> Floats:
    radius, angle = RADIUS_MM - depth_mm, np.radians(degrees)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), along_mm])


def _electrodes(channels: int, random: np.random.Generator) -> Floats:
    """Evenly filled rings, each turned half a place from the last, put on by hand."""
    rings = np.array_split(np.arange(channels), -(-channels // RING_ELECTRODES))
    places = np.linspace(-SLEEVE_MM / 2, SLEEVE_MM / 2, len(rings)) if len(rings) > 1 else np.zeros(1)
    degrees = np.concatenate([90 + 360 * (np.arange(len(ring)) + n / 2) / len(ring) for n, ring in enumerate(rings)])
    along_mm = np.repeat(places, [len(ring) for ring in rings])
    return _points(degrees + random.normal(0, 5, channels), 0.0, along_mm + random.normal(0, 3, channels))


def _with_antagonists(same_side: Floats) -> Floats:
    return FULL_POSTURE_EFFORT * np.kron([[1, COACTIVATION], [COACTIVATION, 1]], same_side).astype(np.float64)


def _recruitment() -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    same_side = np.eye(MUSCLES // 2)
    same_side[1:5, 1:5] = np.where(apart == 0, 1.0, ENSLAVING * 0.5 ** (apart - 1.0))
    return _with_antagonists(same_side)


def _sources(sites: Floats, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Each source's place, strength and pitch."""
    degrees, depth_mm, along_mm = np.repeat(sites, PARTS, axis=0).T
    places = _points(degrees, depth_mm, along_mm) + random.normal(0, SCATTER_MM, (len(sites) * PARTS, 3))
    strength = np.repeat(random.lognormal(0, 0.25, len(sites)), PARTS)
    # Tissue is a low-pass filter, so deep muscles sound lower.
    return places, strength, np.sqrt(REFERENCE_MM / depth_mm)


def _pickup_v(places: Floats, strength: Floats, electrodes: Floats) -> Floats:
    offsets = places[:, None] - electrodes
    # Fibres run along the arm, so a distance that way counts for half. No source is closer than skin and fat allow.
    distance_mm = np.maximum(np.linalg.norm(offsets * (1, 1, 0.5), axis=2), 7.0)
    return np.asarray(MAXIMAL_V / np.sqrt(PARTS) * strength[:, None] * (REFERENCE_MM / distance_mm) ** 2)


def grow_forearm(channels: int, random: np.random.Generator) -> Forearm:
    """One person's muscles of the digits, with electrodes on them."""
    places, strength, pitch = _sources(MUSCLE_SITES, random)
    electrodes = _electrodes(channels, random)
    return Forearm(_recruitment(), _pickup_v(places, strength, electrodes), pitch, electrodes)


def grow_wrist(electrodes: Floats, random: np.random.Generator) -> Forearm:
    """The muscles of the wrist, under the same electrodes."""
    places, strength, pitch = _sources(WRIST_SITES, random)
    return Forearm(_with_antagonists(np.eye(2)), _pickup_v(places, strength, electrodes), pitch, electrodes)
