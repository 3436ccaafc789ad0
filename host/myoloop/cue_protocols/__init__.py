"""Cue protocols: which movements are cued, and when. The TOML files here are the built-in ones.

It may use ``recordings``, ``reports`` and the layers below them, but not ``controller``.
"""

from myoloop.cue_protocols.cued_repetitions import CuedRepetition, cue_schedule, cued_recording
from myoloop.cue_protocols.definition import DIGITS, CueProtocol, built_in_protocols, load_protocol, posture_vector

__all__ = [
    "DIGITS",
    "CueProtocol",
    "CuedRepetition",
    "built_in_protocols",
    "cue_schedule",
    "cued_recording",
    "load_protocol",
    "posture_vector",
]
