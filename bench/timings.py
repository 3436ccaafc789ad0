"""Host timings, for comparing one commit with another: pytest bench/timings.py -o addopts="""

from typing import Any

import pytest

from myoloop import Recording, decode, train
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop.training.recipe import built_in
from myoloop_bindings.pipeline import Pipeline


@pytest.fixture(scope="module")
def recording() -> Recording:
    return simulated_recording(channels=8, repetitions=3, hold_s=1.0)


@pytest.mark.parametrize("recipe", built_in())
def test_decode(benchmark: Any, recording: Recording, recipe: str) -> None:
    controller = train(recording, recipe)
    assert len(benchmark(decode, controller, recording).t) == recording.samples // controller.step_samples


def test_live_step(benchmark: Any, recording: Recording) -> None:
    controller = train(recording, "zhuang")
    frames = next(controller.counts(recording))[: controller.step_samples]
    assert len(benchmark(Pipeline(controller.to_bytes()).run, frames)) == 1
