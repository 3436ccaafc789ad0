"""What users stored with a release must open in every later one. Never remake these samples: add a folder.

They were trained on three channels of the simulated wearer, with very small networks.
"""

import gzip
from pathlib import Path

import numpy as np
import pytest

from boards import Board
from myoloop import Controller, flash, tune
from myoloop.model.twin_section import graph_of
from myoloop.training.recipe import load_recipe, parse_recipe
from myoloop_bindings.pipeline import Pipeline
from stage_rig import STORED

VERSION_1 = Path(__file__).with_name("version1")


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_controller_gives_the_outputs_that_it_gave(path):
    controller = Controller.load(path)
    with np.load(path.with_name("expected.npz")) as stored:
        counts, rows = stored["reach" if controller.has_elbow else controller.signal], stored[f"{path.stem}.rows"]
    assert np.array_equal(Pipeline(controller.to_bytes()).run(counts), rows)

    graph, output = graph_of(controller)
    twin = graph.twin(output, controller.dofs, controller.settle_steps)
    unquantised = twin(1.0 * counts[: len(rows) * controller.step_samples]) / graph.formats[output].scale
    assert np.quantile(np.abs(unquantised - rows), 0.9) < 80  # of 4096
    assert parse_recipe("stored", controller.training["recipe"]).options.step_ms == pytest.approx(
        controller.step_ms, 0.02
    )


def test_every_stage_is_in_a_sample():
    sampled = {name for path in STORED for name in Controller.load(path).stage_names}
    assert sampled == {path.stem for path in (Path(__file__).parents[2] / "kernels/c/stages").glob("*.c")}


def test_a_recipe():
    options = load_recipe(VERSION_1 / "recipe.toml").options
    assert (options.window_ms, options.units, options.filter.highpass_hz, len(options.features)) == (300, 30, 20, 8)


def test_a_boards_flash_keeps_both_controllers_and_their_settings():
    """The sample is the journal's two sectors, then the controllers' four."""
    stored = gzip.decompress((VERSION_1 / "flash.gz").read_bytes())
    with Board() as new:
        image = bytearray(new.machine.memory.flash)
    image[0x4000:0xC000], image[0x80000:] = stored[:0x8000], stored[0x8000:]
    with Board(bytes(image)) as board:
        assert (board.controller().recipe_name, tune(board)["gain.index"]) == ("fingers", 2)
        flash(port=board, previous=True)
        assert (board.controller().recipe_name, tune(board)["gain.index"]) == ("zhuang-offline", 1.25)
