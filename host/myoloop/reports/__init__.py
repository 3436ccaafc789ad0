"""Self-contained HTML reports: text, tables and matplotlib figures in one file that runs no script.

May use only ``files``, ``errors``, ``arrays`` and ``progress``. What a report says is up to its caller.
"""

from myoloop.reports.figures import COLOURS, draw_matrix, new_figure
from myoloop.reports.report import Report

__all__ = ["COLOURS", "Report", "draw_matrix", "new_figure"]
