"""cffi over the C core that the board runs, with declarations read from its headers.

May use that library alone: neither ``myoloop`` nor ``myoloop_kernels``.
"""
