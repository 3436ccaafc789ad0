"""Runs a controller on the host, through the C core or its float twin: on a recording, or live.

May use ``model``, ``controller``, the layers below them, and the bindings.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.arrays import Counts
from myoloop.controller import Controller, as_controller
from myoloop.controller.decoded import Decoded
from myoloop.errors import InputError, unknown_name
from myoloop.files import PathLike
from myoloop.progress import progress
from myoloop.recordings import Recording, as_recording
from myoloop_bindings.pipeline import Pipeline

__all__ = ["Decoded", "decode"]

Engine = Callable[[Counts], NDArray[Any]]


def _fixed(controller: Controller) -> Engine:
    return Pipeline(controller.to_bytes()).run


def _float(controller: Controller) -> Engine:
    # Imported here because numba is slow to load, and the fixed engine does without it.
    from myoloop.model.twin_section import graph_of

    graph, output = graph_of(controller)
    twin, scale = graph.twin(output, controller.dofs, controller.settle_steps), graph.formats[output].scale

    def run(counts: Counts) -> NDArray[Any]:
        whole_steps = counts[: len(counts) - len(counts) % controller.step_samples]
        return twin(whole_steps.astype(np.float64)) / scale if len(whole_steps) else np.empty((0, len(scale)))

    return run


_ENGINES = {"fixed": _fixed, "float": _float}


def decode(controller: Controller | PathLike, recording: Recording | PathLike, *, engine: str = "fixed") -> Decoded:
    """Run a controller over a recording: in the board's own C (``fixed``), or unquantised (``float``)."""
    if engine not in _ENGINES:
        raise unknown_name("engine", engine, _ENGINES)
    controller, recording = as_controller(controller), as_recording(recording)
    chunks, step = controller.counts(recording), controller.step_samples
    if recording.samples < step:
        raise InputError(f"the recording has {recording.samples} samples, fewer than the {step} of one step")
    run, rows = _ENGINES[engine](controller), []
    with progress("Decoding", recording.samples) as advance:
        for chunk in chunks:
            rows.append(run(chunk))
            advance(len(chunk))
    return Decoded.from_raw(controller, np.arange(step - 1, recording.samples, step), np.concatenate(rows))
