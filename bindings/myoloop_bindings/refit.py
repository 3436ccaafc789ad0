"""The C refit on the host: the source that the board runs, and so the same bits."""

from collections.abc import Sequence

import numpy as np

from myoloop_bindings.library import open_core
from myoloop_bindings.pipeline import Pipeline

_HEADER = "myo/refit.h"
_MEMORY_BYTES = 1 << 20

_REASONS = {
    "MYO_REFIT_UNSUITED": "only an everyday controller of up to 20 movements can be refitted\ntrain a new one",
    "MYO_REFIT_NO_MEMORY": "the controller has too many channels and movements for the memory\ntrain a new one",
    "MYO_REFIT_BAD_SIGNAL": "{0} had too little sound signal\ncheck the electrodes, and hold it for 2 s or more",
    "MYO_REFIT_WEAK": "{0} was hardly stronger than rest\nrelax fully during rest, and contract as in daily use",
    "MYO_REFIT_UNSTEADY": "{0} was not held\nkeep up each contraction for as long as it is shown",
    "MYO_REFIT_ALIKE": "{1} and {0} were the same contraction\nmake each movement as it is shown",
    "MYO_REFIT_SWAPPED": "{1} and {0} were each made for the other\nmake each as shown, and check the band's place",
}


def explain(state: int, name: str, other_name: str) -> str:
    """Why a refit, here or on a board, was refused, and on a second line what to do."""
    reason = _REASONS.get(open_core(_HEADER)[0].typeof("myo_refit_state").elements.get(state), f"state {state}")
    return reason.format(repr(name), repr(other_name))


class RefitRefused(ValueError):  # noqa: N818
    def __init__(self, state: int, number: int, other: int) -> None:
        super().__init__(explain(state, f"class {number}", f"class {other}"))
        self.state, self.number, self.other = state, number, other

    def words(self, names: Sequence[str]) -> str:
        """The reason, given each class's name in order."""
        return explain(self.state, names[self.number], names[self.other])


class Refit:
    """A refit of a running pipeline. ``visible`` has a bit for each DoF that a hand shows, or is 0."""

    def __init__(self, pipeline: Pipeline, visible: int = 0, memory_bytes: int = _MEMORY_BYTES) -> None:
        self._ffi, self._lib = open_core(_HEADER)
        self._pipeline, self._memory = pipeline, np.empty(memory_bytes // 4 + 1, np.uint32)  # C points into both
        self.c = self._ffi.new("myo_refit *")
        # The pipeline's type was declared from another header, and cffi takes the two for different.
        running = self._ffi.cast("myo_pipeline *", pipeline.c)
        file, memory = map(self._ffi.from_buffer, (pipeline.file, self._memory))
        self._check(self._lib.myo_refit_begin(self.c, running, file, visible, memory, memory_bytes))

    def _check(self, state: int) -> None:
        if state > self._lib.MYO_REFIT_READY:
            raise RefitRefused(state, self.c.number, self.c.other)

    def step(self) -> bool:
        """Take in the pipeline's last step, as the cues label it. False once the cues have ended."""
        return bool(self._lib.myo_refit_step(self.c) == self._lib.MYO_REFIT_GATHERING)

    def gather(self, number: int) -> None:
        """Take in the pipeline's last step as this class, or as none for -1."""
        self._lib.myo_refit_gather(self.c, number)

    def finish(self) -> bytes:
        """The new file."""
        self._lib.myo_refit_finish(self.c)
        while self._lib.myo_refit_work(self.c) == self._lib.MYO_REFIT_COMPUTING:
            pass
        self._check(self.c.state)
        file = bytearray(self.c.size)
        self._lib.myo_refit_read(self.c, 0, self._ffi.from_buffer(file), len(file))
        return bytes(file)

    @property
    def parameters(self) -> bytes:
        """After ``finish``: the start of the prototypes stage's new parameters."""
        return bytes(self._ffi.buffer(self.c.ranges[1].data, self.c.ranges[1].size))
