"""The bench's figures, against the emulator's own view of the same board. Modelled cycles repeat, so none is timed."""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import butter

import stage_rig
from boards import Board
from myoloop.board import bench
from myoloop.board.bench_cycles import Rig, Timing
from myoloop.board.bench_inputs import FRAMES, bench_stimuli
from myoloop.board.bench_summary import summary
from myoloop.controller import container
from myoloop.controller.controller import ELBOW, ENVELOPE
from myoloop.model.compiler import Program
from myoloop.model.stages.biquad import Biquad
from myoloop.model.stages.dense import Dense
from myoloop.model.stages.features import NAMES, Features
from myoloop.model.stages.standardise import Standardise
from myoloop.training.recipe import built_in

CYCLES = Path(__file__).with_name("cycles.json")  # a step of each recipe, as trained for the tests


def noise(controller):
    return np.random.default_rng(0).integers(-(2**21), 2**21, (FRAMES, controller.inputs)).astype(np.int32)


def test_the_proportional_controller_meets_its_targets_and_the_board_is_left_as_it_was(controller, calibration):
    with Board.holding(controller) as board:
        setting = controller.settings[0]
        board.set({setting.name: setting.high})
        before = board.until_moving().status()
        result = bench(controller.with_meta(recipe="another"), port=board, recording=calibration)
        assert board.until_moving().status().controller_crc == before.controller_crc
        assert (board.info.clock_mhz, board.settings()[setting.name], board.logged()) == (168, setting.high, [])

    assert result["latency_ms"] <= 1
    assert result["load"] <= 0.03
    assert result["end_to_end_ms"] == pytest.approx(result["latency_ms"] + 1.5 + 3)
    assert (result["basis"], result["paced_by"], result["lowest_clock_mhz"]) == ("modelled", "ADS1298", 16)
    assert set(result["inputs"]) == {"recording", "noise", "silence", "full scale"}
    assert all(stage["cycles"] > 0 for stage in result["stages"])
    assert 0.55 < sum(stage["cycles"] for stage in result["stages"]) / result["step_cycles"] < 1
    assert list(summary(result))[-1].startswith("Within budget")


def test_the_live_board_is_never_slower_than_its_bench(controller):
    with Board.holding(controller) as board:
        board.set_clock(16)
        timing = Rig(board, controller, installed=True).time(noise(controller))
        board.machine.feed(noise(controller).tolist(), loop=True)
        board.live()
        core = board.until_moving().machine.cpu.core
        board.watch(steps=True)
        cycles, slept = core.cycles, core.slept_cycles
        steps = board.collect(0.6)[0]
        load = 1 - (core.slept_cycles - slept) / (core.cycles - cycles)
    assert 0.85 * timing.load(16, 30) < load <= timing.load(16, 30)
    assert 0.85 * timing.latency_ms(16) < max(step.latency_us for step in steps) / 1000 <= timing.latency_ms(16)


def timed_within_its_bound(board, controller, stimulus):
    rig = Rig(board, controller, installed=False)
    timing, mhz = rig.time(stimulus), board.info.clock_mhz
    assert rig.setup.admitted
    assert timing.busy_cycles + timing.tick_cycles <= rig.setup.bound_step_cycles
    assert timing.latency_ms(mhz) * mhz * 1000 <= rig.setup.bound_latency_cycles
    return timing


@pytest.mark.parametrize("recipe", built_in())
def test_a_recipe_costs_less_than_its_bound_and_no_more_than_it_did(trained, calibration, recipe):
    stimulus = bench_stimuli(trained(recipe), calibration)["recording"][1]
    with Board() as board:
        cycles = timed_within_its_bound(board, trained(recipe), stimulus).busy_cycles
    table = json.loads(CYCLES.read_text())
    if os.environ.get("MYOLOOP_RECORD_CYCLES"):
        CYCLES.write_text(json.dumps(table := {**table, recipe: cycles}, indent=2, sort_keys=True) + "\n")
    assert cycles <= 1.03 * table.get(recipe, 0), "if that is meant, run this test with MYOLOOP_RECORD_CYCLES=1"


def random_controller(random):
    """Filters, features and layers of random sizes, on any front end."""
    channels, step = random.choice([1, 3, 8, 9, 20, 32]), random.choice([9, 20, 33, 50])
    rate, flags = [(1000, 0), (2000, 0), (1000, ELBOW), (500, ENVELOPE)][random.integers(4)]
    inputs = int(channels) + (flags == ELBOW)
    names = tuple(name for name in NAMES[:8] if random.random() < 0.4) or ("MAV",)
    rig = stage_rig.Rig(
        inputs,
        int(step),
        Biquad(butter(random.integers(1, 5), 0.05, "highpass", output="sos")),
        Features(names, int(step * random.integers(1, 6)), np.full(inputs, 1000.0)),
        Standardise(np.zeros(width := inputs * len(names)), np.full(width, 1e5)),
    )
    for activation in ("relu", "tanh", "linear")[random.integers(3) :]:
        weights = random.normal(size=(random.integers(1, 65), width)) / width
        rig.add(Dense.limited(weights, np.zeros(width := len(weights)), activation))
    file = container.pack(Program(rig.graph, rig.output).sections(rate, flags))
    return SimpleNamespace(inputs=inputs, board_bytes=lambda: file)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MYOLOOP_RANDOM_CONTROLLERS", 6))))
def test_a_random_controller_costs_less_than_its_bound(seed):
    with Board() as board:
        board.set_clock((168, 120)[seed % 2])
        controller = random_controller(np.random.default_rng(seed))
        timed_within_its_bound(board, controller, noise(controller))


def test_an_input_that_the_guard_would_hold_still_runs_every_stage(trained):
    controller = trained("fingers")
    with Board() as board:
        rig = Rig(board, controller, installed=False)
        flat = rig.time(np.zeros((FRAMES, controller.inputs), np.int32))
        wearer = rig.time(bench_stimuli(controller, None)["simulated wearer"][1])
    assert flat.latency_cycles == pytest.approx(wearer.latency_cycles, rel=0.1)


def test_latency_counts_every_tick_that_could_interrupt_it():
    assert Timing(1000, 0, 500).latency_ms(1) == 1.5
    assert Timing(2501, 0, 500).latency_ms(1) == 3.501  # the first tick pushes it into the second
    assert Timing(1000, 0, 3000).latency_ms(1) == np.inf
