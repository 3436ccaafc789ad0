"""A controller on the host, fed as samples arrive. It is the board's own C, so chunking changes nothing."""

from dataclasses import replace

import numpy as np

from myoloop.arrays import Floats
from myoloop.controller import Controller
from myoloop.controller.decoded import Decoded
from myoloop.errors import InputError
from myoloop.recordings import Recording
from myoloop_bindings.pipeline import Pipeline


class LiveDecoder:
    def __init__(self, controller: Controller, units: str) -> None:
        if controller.has_elbow:
            raise InputError("this controller follows the elbow, which a stream of EMG lacks; train without one")
        self._controller, self._units, self._scaling = controller, units, controller.scaling
        self._pipeline, self._steps = Pipeline(controller.to_bytes()), 0
        self.settings = {setting.name: setting.default for setting in controller.settings}

    def push(self, emg: Floats) -> Decoded:
        """The steps that these frames complete."""
        controller, size = self._controller, self._controller.step_samples
        if self._scaling.offsets is None:  # the first frame is the zero of the whole stream, not of each chunk
            self._scaling = replace(self._scaling, offsets=tuple(emg[0].tolist()))
        chunks = self._scaling.counts(Recording(emg, controller.rate, units=self._units), size, elbow=False)
        rows = np.concatenate([self._pipeline.run(counts) for counts in chunks])
        self._steps += len(rows)
        return Decoded.from_raw(controller, size * np.arange(self._steps - len(rows) + 1, self._steps + 1) - 1, rows)

    def set(self, name: str, value: float) -> None:
        index = self._controller.setting_index(name)
        setting = self._controller.settings[index]
        raw = setting.to_raw(value)
        self._pipeline.set(index, raw)
        self.settings[name] = setting.from_raw(raw)
