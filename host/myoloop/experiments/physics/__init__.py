"""A hand and an object in MuJoCo, for the experiments on shared control.

It may use the layers below ``experiments``, and knows nothing of ``tasks``.
"""
