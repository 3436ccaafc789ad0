"""A module for each method that a recipe can name, with its ``Options`` and ``fit(builder, options) -> Fit``."""
