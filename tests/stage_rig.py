"""Runs a few stages in both engines, with no training."""

from pathlib import Path

import numpy as np

from myoloop.controller import container
from myoloop.model.compiler import Program
from myoloop.model.graph import INPUT, Graph
from myoloop.model.stages.features import Features
from myoloop.model.stages.standardise import Standardise
from myoloop_bindings.pipeline import Pipeline

FULL_SCALE = 1 << 23
STORED = sorted(Path(__file__).with_name("stored").glob("*/*.myo"))  # small controllers that hold every stage


class Rig:
    """A chain of stages, whose last gives values. Results are in the twin's units."""

    def __init__(self, inputs, step_samples, *stages):
        self.graph = Graph(inputs, step_samples)
        self.output = INPUT
        for stage in stages:
            self.add(stage)

    @classmethod
    def on_values(cls, inputs, *stages, limit=2.0):
        """For stages that read values: give ``fixed_values`` and ``twin_values`` a row for each step.

        The stages see 14-bit integers that span ±limit, which by default is a DoF's format.
        """
        centred = Standardise(np.full(inputs, 8192.0), np.full(inputs, 8192 / limit), limit)
        rig = cls(inputs, 1, Features(("MAX",), 1, np.zeros(inputs)), centred, *stages)
        rig.limit = limit
        return rig

    def add(self, stage, *sources):
        self.output = self.graph.add(stage, *(sources or [self.output]))
        return self.output

    def file(self):
        return container.pack(Program(self.graph, self.output).sections(rate=1000))

    def pipeline(self):
        return Pipeline(self.file())

    def fixed(self, counts, **settings):
        pipeline = self.pipeline()
        for index, setting in enumerate(Program(self.graph, self.output).settings):
            if setting.name in settings:
                pipeline.set(index, setting.to_raw(settings.pop(setting.name)))
        assert not settings
        return pipeline.run(_frames(counts).astype(np.int32)) * self.graph.formats[self.output].scale

    def twin(self, counts, steps_at_once=7):
        run, frames = self.graph.twin(self.output), _frames(counts).astype(np.float64)
        step = self.graph.step_samples
        frames = frames[: len(frames) // step * step]
        return np.concatenate(
            [run(frames[at : at + steps_at_once * step]) for at in range(0, len(frames), steps_at_once * step)]
        )

    def fixed_values(self, values, **settings):
        return self.fixed(self._counts(values), **settings)

    def twin_values(self, values):
        return self.twin(self._counts(values))

    def _counts(self, values):
        return np.rint((np.asarray(values) / self.limit + 1) * 8192).clip(0, 16383)


def _frames(counts):
    return np.reshape(counts, (len(counts), -1))


def hard_inputs(samples, channels, seed=0):
    """Signals that bring out overflow, by name."""
    random = np.random.default_rng(seed)
    t = np.arange(samples)[:, None] + np.zeros(channels, int)
    low, high = -FULL_SCALE, FULL_SCALE - 1
    signals = {
        "silence": 0 * t,
        "negative limit": low + 0 * t,
        "alternating limits": np.where(t % 2, low, high),
        "square wave": np.where(t // 37 % 2, low, high),
        "full-scale noise": random.integers(low, high, t.shape),
        "bursts": random.integers(low, high, t.shape) >> (t // 200 * 7 % 24),
        "beyond 24 bits": random.integers(-(2**31), 2**31, t.shape),
    }
    return {name: signal.astype(np.int32) for name, signal in signals.items()}
