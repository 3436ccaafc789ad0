"""Fitting a wearer: check the signals, calibrate, train, tune and test.

It may use ``api``, ``online_tests`` and every layer below them, but not ``experiments``.
"""
