"""A simulated wearer, who gives EMG for a cue. Every figure that comes from here is called simulated.

It may use ``model`` and every layer below that, but not ``decoding``, ``hands`` or ``emulator``.
"""
