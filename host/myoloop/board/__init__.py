"""The thin host layer: the verbs that work on a board, over the serial link in ``link``.

``port`` is a pyserial port or URL, ``emulator``, ``emulator:DIR`` or a client.

May use ``emulator``, ``hands``, ``simulated_wearer``, ``controller`` and the layers below that. Never ``training``,
``evaluation``, ``model`` or ``decoding``: a board needs only a finished controller.
"""

from myoloop.board.benching import bench
from myoloop.board.flashing import flash
from myoloop.board.streaming import stream
from myoloop.board.tuning import tune

__all__ = ["bench", "flash", "stream", "tune"]
