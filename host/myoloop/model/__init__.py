"""The float model that training builds, a graph of stages, and its compiler to a fixed-point controller.

May use ``controller``, the layers below that, and the float twins in ``myoloop_kernels``.
"""
