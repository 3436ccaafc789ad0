"""Conventional control from two sites, with co-contraction to switch between the hand and the wrist."""

import struct
from dataclasses import dataclass

import numpy as np

from myoloop.arrays import Floats, Ints
from myoloop.controller.ports import ONE, Setting
from myoloop.model.stages import Format, Stage, Stream, Twin
from myoloop.model.stages.intent import command_format, dwell_setting
from myoloop.model.stages.prototypes import AMPLITUDE_SCALE
from myoloop_kernels import commands

WAYS = ("close", "open")
TOP = 3.0  # of a site's level
MAX_THRESHOLD = 0.9


@dataclass(frozen=True, eq=False)
class Sites(Stage):
    """Reads the log2 amplitude of the site that closes, and of the one that opens. Gives a command, and the mode."""

    rest: Floats  # each site's amplitude in counts, at rest
    full: Floats  # and at the calibration's effort, at least a count more; a level is 0 and 1 at those
    thresholds: Floats
    labels: Ints  # of rest, and of each site's movement
    switch: float  # the level that both sites pass in a co-contraction
    likeness: float  # and the weaker one's least share of the stronger
    dwell_ms: float
    step_ms: float

    tag = b"SITE"

    def twin(self, inputs: int, stream: Stream) -> Twin:
        dwell, state, unsettled = self.settings()[-1], np.zeros(4, np.int64), stream.settle_steps
        rules = np.array([self.switch, self.likeness, dwell.to_raw(dwell.default)])

        def run(values: Floats) -> Floats:
            nonlocal unsettled
            levels = ((np.exp2(values.clip(0, 24)) - self.rest) / (self.full - self.rest)).clip(0, TOP)
            unsettled -= len(values)
            return commands.sites(levels, self.labels, self.thresholds, rules, unsettled + len(values), state)

        return run

    def quantise(self, source: Format) -> tuple[bytes, Format]:
        if not np.array_equal(source.scale, [2.0**-16] * 2):
            raise ValueError("the inputs must be two logarithms in Q16")
        factors = np.ldexp(ONE * AMPLITUDE_SCALE / (self.full - self.rest), 24)
        rows = np.rint(np.column_stack([self.rest / AMPLITUDE_SCALE, factors])).astype("<u4")
        tail = struct.pack("<4i", *self.labels, round(self.likeness * ONE))
        return rows.tobytes() + tail, command_format(self.labels, extra=1)

    def settings(self) -> list[Setting]:
        settings = []
        for way, threshold in zip(WAYS, self.thresholds.tolist(), strict=True):
            settings += [
                Setting(f"site_gain.{way}", 1, 0, 10, 1 / 256),
                Setting(f"threshold.{way}", threshold, 1 / ONE, MAX_THRESHOLD, 1 / ONE),
            ]
        switch = Setting("threshold.switch", self.switch, 1 / ONE, TOP, 1 / ONE)
        return [*settings, switch, dwell_setting(self.dwell_ms, self.step_ms)]
