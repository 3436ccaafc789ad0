"""Calibration protocols: which movements are cued, and when. The TOML files here are the built-in ones."""

from myoloop.cue_protocols.cued_repetitions import Take, assemble, takes
from myoloop.cue_protocols.definition import DIGITS, Protocol, built_in_protocols, load_protocol, posture_vector

__all__ = ["DIGITS", "Protocol", "Take", "assemble", "built_in_protocols", "load_protocol", "posture_vector", "takes"]
