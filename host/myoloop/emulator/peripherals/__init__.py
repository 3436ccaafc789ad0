"""Models of the peripherals on the chip, at the level of their registers.

May use ``emulator.peripheral`` and each other. Each is handed its ``Machine``, and imports that only for annotations.
"""
