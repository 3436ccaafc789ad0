"""A MuJoCo model of a hand, built from its description out of capsules, spheres and a box."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import numpy as np

from myoloop.errors import import_extra
from myoloop.hands.description import Digit, Hand

mujoco: Any = import_extra("mujoco", "simulation")

STEP_S = 0.0015
TICK_S = 2 * STEP_S  # the hand's cycle
PALM_CENTRE_M, PALM_HALF_M = (-0.0093, 0, -0.0475), (0.0204, 0.0565, 0.0475)
LINK_RADIUS_M = 0.0098
TIP_RADIUS_M = 0.012
CELLS = 10  # along each pad: 4 to 6 mm apart, like those of a tactile array
FRICTION = 0.8  # of what has none of its own


def numbers(values: Iterable[float], scale: float = 1.0) -> str:
    return " ".join(f"{value * scale:.9g}" for value in values)


# The hand's parts collide with objects (contype 2), and not with each other or the furniture (4).
_FRAME = f"""
<mujoco>
  <compiler angle="degree" eulerseq="XYZ"/>
  <option timestep="{STEP_S}" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <default>
    <geom friction="{FRICTION}" solref="0.006 1"/>
    <default class="hand">
      <geom contype="0" conaffinity="2"/>
      <joint damping="0.02" frictionloss="0.01" solreflimit="0.006 1"/>
    </default>
    <default class="object"><geom contype="2" conaffinity="0"/></default>
  </default>
  <worldbody>
    <body name="palm" childclass="hand">
      <geom name="palm" type="box" size="{numbers(PALM_HALF_M)}" pos="{numbers(PALM_CENTRE_M)}" mass="0.415"/>
      <site name="palm" size="0.2"/>
    </body>
  </worldbody>
  <actuator/>
  <sensor><touch site="palm"/></sensor>
</mujoco>
"""


def _add_pad(root: Element, link: Element, name: str, length_m: float, is_tip: bool) -> None:
    """A pad covers the gripping side of its link, and on the last link the tip too.

    Its first sensor reads the normal force on all of it, and CELLS more read strips of it, from the palm outward.
    """
    edges_m = np.linspace(-0.002, length_m + (TIP_RADIUS_M if is_tip else 0.002), CELLS + 1)
    for index, (start_m, end_m) in enumerate([(edges_m[0], edges_m[-1]), *pairwise(edges_m)]):
        site = f"{name}.{index}" if index else name
        size, centre = (0.006, 0.014, (end_m - start_m) / 2), (0.009, 0, (end_m + start_m) / 2)
        SubElement(link, "site", name=site, type="box", size=numbers(size), pos=numbers(centre))
        SubElement(root.findall("sensor")[0], "touch", site=site)


def _add_digit(root: Element, palm: Element, digit: Digit) -> None:
    body = SubElement(palm, "body", pos=numbers(digit.base_mm, 1e-3), euler=numbers(digit.rpy_deg))
    links = []
    for joint, end_mm in zip(digit.joints, digit.link_ends_mm(), strict=True):
        name = f"{digit.name}.{joint.name}"
        body = SubElement(body, "body", name=name, pos=numbers(joint.origin_mm, 1e-3))
        limits = {"range": numbers(joint.range_deg), "armature": str(joint.armature_kg_m2)}
        SubElement(body, "joint", limits, name=name, axis=numbers(joint.axis))
        shape = {"type": "capsule", "size": str(LINK_RADIUS_M), "fromto": numbers((0, 0, 0, *end_mm), 1e-3)}
        SubElement(body, "geom", shape, name=name, mass=str(joint.mass_g / 1000))
        SubElement(root.findall("actuator")[0], "motor", joint=name, ctrlrange=numbers((-1, 1), joint.torque_nm))
        SubElement(body, "site", name=f"{name}.whole", size="0.1")  # a sensor counts only its own body's contacts
        links.append((body, float(np.linalg.norm(end_mm)) / 1000))
    SubElement(body, "geom", type="sphere", size=str(TIP_RADIUS_M), pos=f"0 0 {digit.tip_mm / 1000}", mass="0")
    for pad in digit.pads:
        link, length_m = links[pad.link]
        _add_pad(root, link, f"{digit.name}.{pad.name}", length_m, pad.link == len(links) - 1)


def build_model(hand: Hand, scenery: str = "", *, wrist: bool = False) -> Any:
    """The hand among ``scenery``, which is MJCF for the world's body.

    The world's frame is the palm's at the start. With ``wrist``, the palm is welded to a body that can be moved.
    The hand's joints and motors come first, in the description's order; a wrist's seven coordinates precede them.
    The sensors are one for the palm and for each link, then the pads'.
    """
    root = fromstring(_FRAME)
    root.findall("option")[0].set("gravity", numbers(hand.gravity_m_s2))
    world = root.findall("worldbody")[0]
    palm = world[0]
    if wrist:
        # A palm that is moved by setting its pose has no velocity, and its friction would carry nothing along.
        SubElement(palm, "freejoint")
        SubElement(world, "body", name="wrist", mocap="true")
        weld = {"body1": "wrist", "body2": "palm", "solref": "0.006 1", "solimp": "0.99 0.999 0.001"}
        SubElement(SubElement(root, "equality"), "weld", weld)
    for digit in hand.digits:
        for joint in digit.joints:
            SubElement(root.findall("sensor")[0], "touch", site=f"{digit.name}.{joint.name}.whole")
    for digit in hand.digits:
        _add_digit(root, palm, digit)
    world.extend(fromstring(f"<scenery>{scenery}</scenery>"))
    return mujoco.MjModel.from_xml_string(tostring(root, encoding="unicode"))
