"""A module for each method that a recipe can name, with its ``Options`` and ``fit(builder, options) -> Fit``.

May use the rest of ``training``, but not ``recipe`` or ``trainer``, which find and run the methods.
"""
