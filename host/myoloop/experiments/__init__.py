"""The papers' experiments on a simulated wearer: ``tasks`` defines them, and ``physics`` has the hand and objects.

It may use ``api``, ``online_tests`` and every layer below them, but not ``fitting``.
"""
