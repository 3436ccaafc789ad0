"""The eight time-domain features of every lane."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats
from myoloop.errors import InputError
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop_kernels import features
from myoloop_kernels.features import NAMES

MAX_WINDOW = 16384


@dataclass(frozen=True, eq=False)
class Features(Stage):
    """Gives each lane's features in turn, in the order of ``NAMES``."""

    names: tuple[str, ...]
    window_samples: int
    wamp_counts: Floats  # for each lane

    tag = b"FEAT"
    reads_lanes = True

    def _chosen(self) -> list[int]:
        return sorted({NAMES.index(name) for name in self.names})

    def twin(self, inputs: int, stream: Stream) -> Twin:
        step, window = stream.step_samples, self.window_samples
        memory = np.zeros((inputs, 3))
        earlier = np.zeros((0, 2, inputs, len(NAMES)))

        def run(samples: Floats) -> Floats:
            nonlocal earlier
            if len(earlier) == 0:
                memory[:, 0] = samples[0]
            sums = np.concatenate([earlier, features.parts(samples, step, window % step, memory, self.wamp_counts)])
            values = features.windows(sums, len(earlier), step, window)
            earlier = sums[-(window // step) :]
            return values[:, :, self._chosen()].reshape(len(values), -1)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        source.require(width=len(self.wamp_counts))
        window = self.window_samples
        if window > MAX_WINDOW:
            raise InputError(f"a window of {window} samples is over the limit of {MAX_WINDOW}; shorten window_ms")
        scales = {"WL": window / 32, "ZC": window / 65536, "SSC": window / 65536, "WAMP": window / 65536}
        scale = np.tile([scales.get(NAMES[index], 1 / 64) for index in self._chosen()], source.width)
        header = struct.pack("<HH", window, sum(1 << index for index in self._chosen()))
        return header + np.floor(self.wamp_counts).astype("<u4").tobytes(), Format(scale, 1 << 30)
