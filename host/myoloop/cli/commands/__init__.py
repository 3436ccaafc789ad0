"""One module for each subcommand, with a function named ``command``.

A command may use every package, and leaves the work to a verb that Python programs can call too.
"""
