from dataclasses import replace

import numpy as np
import pytest

from contractions import CLOSE, OPEN, PATTERNS, PINCH, PRONATE, REST, at, columns, doing, each_movement, taught
from myoloop import InputError, train
from myoloop.decoding.live import LiveDecoder
from myoloop.training.recipe import recipe_text
from myoloop_bindings.library import open_core
from myoloop_bindings.pipeline import Pipeline

BOTH = np.hypot(PATTERNS[CLOSE], PATTERNS[OPEN])


def test_each_site_is_a_channel_that_its_own_movement_has_to_itself():
    sites = taught("two-site").training["chosen"]["sites"]
    assert sites["close"] in ("emg0", "emg1")
    assert sites["open"] in ("emg3", "emg4", "emg5")


@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_co_contraction_switches_to_the_wrist_and_back_and_moves_nothing(engine):
    switch = (BOTH, 0.4), (OPEN, 0.15), (REST, 0.6)  # one muscle lets go later than the other
    acts = (REST, 1), (CLOSE, 1), (REST, 1), *switch, (OPEN, 1), (REST, 0.85), *switch, (OPEN, 2), (REST, 1)
    out = columns(taught("two-site"), doing(*acts, seed=1), engine)
    assert [out["mode"][at(t)] for t in (3, 4.1, 6, 7.1)] == [0, 1, 1, 0]
    assert (out["index"][at(2) : at(7.1)] == 1).all()
    assert not out["pronation"][: at(4.1)].any()
    assert (out["index"][-1], out["pronation"][-1]) == (-1, -1)


def test_speed_rises_in_proportion_from_the_threshold_and_a_hard_grip_does_not_switch():
    controller = taught("two-site")
    threshold = controller.settings[controller.setting_index("threshold.close")].default
    for effort in (0.1, 0.5, 1.0, 2.5):
        out = columns(controller, doing((REST, 1), (CLOSE, 3, effort), seed=2))
        expected = max(effort - threshold, 0) / (1 - threshold)
        assert out["speed"][at(1.5) :].mean() == pytest.approx(expected, rel=0.1, abs=0.06)
        assert not out["mode"].any()


def test_a_sites_gain_is_live():
    live = LiveDecoder(taught("two-site"), "V")
    live.set("site_gain.close", 2)
    decoded = live.push(doing((REST, 1), (CLOSE, 3, 0.5), seed=2).emg)
    assert decoded.values[at(1.5) :, decoded.names.index("speed")].mean() == pytest.approx(1, abs=0.15)


def test_a_restart_keeps_the_mode():
    controller = taught("two-site")
    pipeline = Pipeline(controller.to_bytes())
    pipeline.run(next(controller.counts(doing((REST, 1), (CLOSE, 1), (REST, 1), (BOTH, 0.5), (REST, 1)))))
    open_core("myo/pipeline.h")[1].myo_pipeline_restart(pipeline.c)
    last = pipeline.run(next(controller.counts(doing((REST, 1), (OPEN, 1)))))[-1]
    assert (last[1], last[6]) == (4096, -4096)  # the index, and pronation


def recipe_with(tmp_path, line):
    (tmp_path / "mine.toml").write_text(recipe_text("two-site").replace("guard = true", f"{line}\nguard = true"))
    return tmp_path / "mine.toml"


def test_the_recipe_can_name_the_movements_and_the_sites(tmp_path):
    recipe = recipe_with(tmp_path, 'movements = ["Pinch", "4"]\nsites = ["emg2", "emg6"]')
    out = columns(train(each_movement(), recipe), doing((REST, 1), (PINCH, 1), (PRONATE, 2)))
    assert (out["index"][at(2)], out["vote"][at(2)], out["index"][-1]) == (1, PINCH, -1)


@pytest.mark.parametrize(
    ("line", "change", "message"),
    [
        ('sites = ["emg0", "emg9"]', {}, "unknown channel"),
        ('sites = ["emg0", "emg0"]', {}, "the same channel"),
        ('movements = ["open hand", "fist"]', {}, "unknown movement"),
        ("", {"emg": each_movement().emg[:, :1], "channel_names": ()}, "two channels"),
        ("", {"emg": doing((REST, 15)).emg}, "hardly rises"),
    ],
)
def test_what_cannot_be_trained_says_why(tmp_path, line, change, message):
    with pytest.raises(InputError, match=message):
        train(replace(each_movement(), **change), recipe_with(tmp_path, line))
