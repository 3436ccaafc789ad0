"""From recordings to a controller: recipes, the methods that they name, and the fitting that those share.

May use ``model``, ``hands``, the layers below them, the bindings and ``myoloop_kernels``. Scoring the result and
checking it against a board's limits are left to ``api``.
"""
