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


class RefittablePipeline(Pipeline):
    """A pipeline that can refit its controller as it runs. ``myo/refit.h`` is the contract."""

    def begin(self, visible: int = 0, memory_bytes: int = _MEMORY_BYTES) -> None:
        """``visible`` has a bit for each DoF that a hand shows, or is 0 if the steps come with their own labels."""
        ffi, self._core = open_core(_HEADER)
        self.refit, self._memory = ffi.new("myo_refit *"), np.empty(memory_bytes // 4 + 1, np.uint32)
        # The pipeline's type was declared from another header, and cffi takes the two for different.
        running, (file, memory) = ffi.cast("myo_pipeline *", self.c), map(ffi.from_buffer, (self._file, self._memory))
        self._core.myo_refit_begin(self.refit, running, file, visible, memory, memory_bytes)
        self._raise_any_refusal()

    def _raise_any_refusal(self) -> None:
        if self.refit.state > self._core.MYO_REFIT_READY:
            raise RefitRefused(self.refit.state, self.refit.number, self.refit.other)

    def follow_cues(self) -> bool:
        """Take in the last step, as the cues label it. False once they have ended."""
        return bool(self._core.myo_refit_step(self.refit) == self._core.MYO_REFIT_GATHERING)

    def gather(self, number: int) -> None:
        """Take in the last step as this class, or as none for -1."""
        self._core.myo_refit_gather(self.refit, number)

    def finish(self) -> bytes:
        """The new file."""
        self._core.myo_refit_finish(self.refit)
        while self._core.myo_refit_work(self.refit) == self._core.MYO_REFIT_COMPUTING:
            pass
        self._raise_any_refusal()
        file = bytearray(self.refit.size)
        self._core.myo_refit_read(self.refit, 0, self._ffi.from_buffer(file), len(file))
        return bytes(file)

    @property
    def new_parameters(self) -> bytes:
        """After ``finish``: the start of the prototypes stage's parameters."""
        return bytes(self._ffi.buffer(self.refit.ranges[1].data, self.refit.ranges[1].size))
