"""Scores a controller on a recording, and writes the report.

``evaluate`` is loaded on use, so that ``scores`` needs only numpy.

May use ``training``, ``decoding`` and the layers below them.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop.evaluation.evaluating import evaluate
else:

    def __getattr__(name: str) -> object:
        if name != "evaluate":
            raise AttributeError(name)
        from myoloop.evaluation.evaluating import evaluate

        return evaluate


__all__ = ["evaluate"]
