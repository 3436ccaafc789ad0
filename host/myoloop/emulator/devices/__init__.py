"""Models of what is wired to the chip, and of the bootloader in its ROM.

May use the emulator's shared parts. Each is handed its ``Machine``, and imports that only for annotations.
"""
