"""The hands that a controller can drive: each TOML file here describes one, and is found by itself.

May use ``controller`` and the layers below it.
"""

from myoloop.hands.attachment import attach, load_contact
from myoloop.hands.description import built_in_hands, load_hand

__all__ = ["attach", "built_in_hands", "load_contact", "load_hand"]
