"""From a file to a ``Recording``. ``reading`` runs the steps.

A reader gives the file's ``contents``; ``column_selection`` finds the EMG, targets and labels; and ``construction``
resamples, interpolates and labels them.

May use the rest of ``recordings``, and what that may use.
"""
