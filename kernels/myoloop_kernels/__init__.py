"""The float64 twin of each C stage, which is the reference for its output; and the optimisers that training runs.

May use numpy and numba: neither ``myoloop`` nor ``myoloop_bindings``.
"""
