"""myoloop beside LibEMG and scikit-learn on the host, on one thread. Each pair's results are checked to agree."""

import resource
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import r2_score

from myoloop.controller import ONE, container
from myoloop.model.compiler import Program
from myoloop.model.graph import INPUT, Graph
from myoloop.model.stages.features import Features
from myoloop.model.twin_section import graph_of
from myoloop.recordings import split_repetitions
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop.training.dofs import Dofs
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.network import Network, predict
from myoloop.training.recipe import load_recipe
from myoloop_bindings.pipeline import Pipeline
from peers import registry
from peers.in_libemg import SEVEN, STEP, WINDOW, seconds
from peers.model import Model

_MINUTE = 120_000
_WAMP_COUNTS = 300.0
Values = dict[str, Any]


def _pipeline(graph: Graph, output: int) -> Pipeline:
    return Pipeline(container.pack(Program(graph, output).sections(2000)))


def _features() -> Values:
    emg = simulated_recording(channels=8).emg[:_MINUTE]
    minute = np.rint((emg - emg.mean(axis=0)) * 2e7).astype(np.int32)
    graph = Graph(8, STEP)
    output = graph.add(Features(tuple(SEVEN), WINDOW, np.full(8, _WAMP_COUNTS)), INPUT)
    pipeline = _pipeline(graph, output)
    features = (pipeline.run(minute) * graph.formats[output].scale)[WINDOW // STEP - 1 :].reshape(-1, 8, len(SEVEN))
    took = seconds(lambda: pipeline.run(minute), repeat=20)
    return {"minute": 1.0 * minute, "minute_wamp": _WAMP_COUNTS, "our_features": features, "our_features_s": took}


def _live_step(model: Model) -> Values:
    """Ours filters its samples too; the peers are handed a filtered window."""
    graph, filtered, networks = graph_of(model.controller)[0], 1, 5
    frames = next(model.controller.counts(model.recording))[: 120 * STEP]
    pipeline = _pipeline(graph, networks)
    outputs, last = pipeline.run(frames)[-1] / ONE, frames[-STEP:]
    weights, biases = zip(*map(model.network, range(model.controller.dofs)), strict=True)
    return {
        "window": graph.twin(filtered)(frames.astype(np.float64))[-WINDOW:],
        "wamp": model.stages[1].wamp_counts,
        "mean": model.stages[2].mean,
        "deviation": model.stages[2].deviation,
        **{f"w{layer + 1}": [each[layer] for each in weights] for layer in (0, 1)},
        **{f"b{layer + 1}": [each[layer] for each in biases] for layer in (0, 1)},
        "our_step": outputs,
        "our_step_s": seconds(lambda: pipeline.run(last), number=1000),
    }


def _training(model: Model) -> tuple[Values, Callable[[int], tuple[float, float]]]:
    """Both sides get the same standardised features and targets. Also gives the time and score of so many passes."""
    builders = [ModelBuilder(part, 30, seed=0) for part in split_repetitions(model.recording, [3])]
    inputs = []
    for builder in builders:
        signal = builder.emg
        for stage in model.stages[:3]:
            signal = builder.add(stage, signal)
        inputs.append(builder.values(signal))
    y, test_y = (Dofs.of(builder).positions for builder in builders)
    y, test_y = ((each - y.mean(axis=0)) / y.std(axis=0) for each in (y, test_y))
    options: Any = load_recipe("zhuang").options
    network, validation = Network([30], options.adam, seed=0, separate=True), builders[0].validation()

    def fit(passes: int) -> Any:
        """With no number of passes it validates first, as the recipe does."""
        return network.fit(inputs[0], y, passes) if passes else network.fit_validated(inputs[0], y, validation)

    def timed(passes: int) -> tuple[float, float]:
        return seconds(lambda: fit(passes), repeat=2), r2_score(test_y, predict(fit(passes), inputs[1]))

    return {"x": inputs[0], "y": y, "test_x": inputs[1], "test_y": test_y}, timed


def _command_seconds(*arguments: object) -> float:
    times = []
    for _ in range(5):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            [Path(sys.executable).with_name("myoloop"), *map(str, arguments)], check=True, capture_output=True
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def _row(work: str, peer: str, ours_s: float, theirs_s: float) -> list[str]:
    return [work, peer, f"{1000 * ours_s:.3g}", f"{1000 * theirs_s:.5g}", f"{theirs_s / ours_s:.1f}×"]


def rows(model: Model) -> Iterator[list[str]]:
    python, folder = registry.libemg_python(), registry.FOLDER
    examples, timed_training = _training(model)
    ours = _features() | _live_step(model) | examples
    np.savez(folder / "given.npz", **ours)
    registry.run(python, "-P", Path(__file__).with_name("in_libemg.py"), "given.npz", "found.npz")
    theirs = np.load(folder / "found.npz")
    # LibEMG has one difference fewer in a window, and its own rules for zeros, so the counts differ by a few.
    np.testing.assert_allclose(ours["our_features"], theirs["features"], rtol=0.05, atol=8)
    np.testing.assert_allclose(ours["our_step"], theirs["step"], atol=0.05)

    yield ["work", "against", "myoloop, ms", "peer, ms", "ratio"]
    yield _row("seven features, 60 s of 8 channels at 2 kHz", "LibEMG", ours["our_features_s"], theirs["features_s"])
    yield _row("one live step, 11 networks", "LibEMG and scikit-learn", ours["our_step_s"], theirs["step_s"])
    fewest = next(found for found in map(timed_training, range(1, 200)) if found[1] >= theirs["least_r2"])
    for key, how, (took, r2) in (
        ("stopped", "each stopping itself", timed_training(0)),
        ("least", "fewest passes", fewest),
    ):
        peer = f"scikit-learn, R² {theirs[f'{key}_r2']:.3f}"
        yield _row(f"training 11 networks, {how}, R² {r2:.3f}", peer, took, theirs[f"{key}_s"])

    controller, minute = folder / "wearer.myo", folder / "minute.npz"
    model.controller.save(controller)
    np.savez(minute, emg=model.recording.emg[:_MINUTE], rate=2000, signal="raw")
    yield ["`myoloop --help`", "", f"{1000 * _command_seconds('--help'):.0f}", "", ""]
    decoding = _command_seconds("decode", controller, minute, "-o", folder / "minute.csv")
    yield ["`myoloop decode` of a minute, 7 channels", "", f"{1000 * decoding:.0f}", "", ""]
