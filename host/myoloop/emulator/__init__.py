"""The emulated board: an STM32F405 that runs the real image behind a serial port.

unicorn is GPL, so the product loads it only in the board's own process. ``machine`` is that process's content.

May use ``recordings``, the layers below that, and the bindings. It knows nothing of ``board``, which reaches it
through the port as it would hardware.
"""

from myoloop.emulator.process import Emulator, open_emulator

__all__ = ["Emulator", "open_emulator"]
