import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from hand_rig import contact_for, scripted
from myoloop.hands import load_hand
from stored.surface import lost_keys

pytest.importorskip("mujoco")

from myoloop.experiments.physics import trial
from myoloop.experiments.physics.firmware import emulated_board
from myoloop.experiments.physics.scenes import CARRY, DRINK, OBJECTS
from myoloop.experiments.physics.scores import Outcome, Scores, score_trial
from myoloop.experiments.physics.trained_wearer import HostControl, make_attempt, trained_controller
from myoloop.experiments.physics.trial import REST_S, TICK_S, Trace, run_trial

HAND = load_hand("allegro")


def test_grasp_scores_every_condition_and_writes_its_report(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("myoloop.experiments.physics.animation.FRAME_S", 1.0)
    result = cli("simulate", "grasp", "--seed", 1, "--trials", 3, "--report", tmp_path / "grasp.html", "--json").json
    assert not lost_keys("simulate grasp", result)
    pd, paper, shared = result["conditions"].values()
    assert list(result["conditions"]) == ["pd", "paper", "shared"]
    assert list(shared["objects"]) == ["cylinder", "cross", "bar"]
    assert shared["mean_contacts"] > 1.3 * max(pd["mean_contacts"], paper["mean_contacts"])
    assert shared["released"] == 1
    page = (tmp_path / "grasp.html").read_text()
    images = [Image.open(io.BytesIO(base64.b64decode(data))) for data in re.findall(r'base64,([^"]+)', page)]
    assert sum(image.n_frames > 5 for image in images) == 3
    assert "simulated" in page


@pytest.mark.parametrize("task", ["carry", "drink"])
def test_shared_control_keeps_the_bottle_and_lets_it_go(cli, task):
    result = cli("simulate", task, "--seed", 1, "--trials", 1, "--json").json
    assert not lost_keys(f"simulate {task}", result)
    shared = result["conditions"]["shared"]
    assert (shared["success"], shared["released"]) == (1, 1)


def test_the_same_trial_runs_through_the_firmware_and_its_can_driver(monkeypatch):
    worn = trained_controller(1)
    monkeypatch.setattr(trial, "RELEASE_S", 1.3)
    scene = replace(OBJECTS["cylinder"][1], grasp_s=2.8)
    attempt = make_attempt(worn, scene, seed=1, number=0)
    with emulated_board(worn, HAND) as board:
        controls = HostControl(worn, attempt, "shared"), board.control(attempt, "shared")
        traces = [run_trial(HAND, scene, control, np.random.default_rng(0)) for control in controls]
    host, firmware = (score_trial(HAND, trace, attempt.closure(worn), attempt.relax_s) for trace in traces)
    assert firmware.released
    assert firmware.contact_share.sum() == pytest.approx(host.contact_share.sum(), rel=0.1)
    end = round((REST_S + scene.grasp_s) / TICK_S)
    assert traces[1].touching[end].sum() >= 9
    np.testing.assert_allclose(traces[1].angles_rad[end], traces[0].angles_rad[end], atol=0.1)


def test_a_real_port_is_refused(cli):
    result = cli("simulate", "grasp", "--port", "/dev/ttyUSB0")
    assert (result.code, "--port emulator" in result.err) == (2, True)


def test_a_hand_that_never_closes_loses_the_bottle():
    trace = run_trial(HAND, CARRY, scripted(contact_for(), lambda _: 0), np.random.default_rng(0))
    outcome = score_trial(HAND, trace, np.zeros(len(trace.poses)), CARRY.grasp_s)
    assert not outcome.success
    assert outcome.hold_s < 0.5


def test_the_water_runs_to_the_cap_and_back():
    trace = run_trial(
        HAND,
        replace(DRINK, grasp_s=9),
        scripted(contact_for(), lambda tick: 0.9 * (tick < 3300)),
        np.random.default_rng(0),
    )
    water_m = trace.poses[:, -3]
    assert water_m.max() > 0.13
    assert water_m[round((REST_S + 8.5) / TICK_S)] < 0.01


@pytest.mark.parametrize(("last_touch_s", "released"), [(8.0, True), (8.2, False)])
def test_a_trials_scores(last_touch_s, released):
    times_s = np.arange(4000) * TICK_S - REST_S
    pads_n = np.zeros((4000, 11))
    pads_n[np.ix_((times_s > 1) & (times_s < last_touch_s), [2, 8, 10])] = 2
    pads_n[(times_s > 3) & (times_s < 3.01), 8] = 0
    trace = Trace(OBJECTS["bar"][0], pads_n, np.zeros((4000, 16)), np.zeros((4000, 16)))
    outcome = score_trial(HAND, trace, np.interp(times_s, [7.4, 7.8], [0.8, 0]), relax_s=7.25)
    assert (outcome.success, outcome.released) == (True, released)
    found = outcome.hold_s, outcome.release_s, outcome.contact_share.sum()
    assert found == pytest.approx((3.99, last_touch_s - 7.25, 3 * 6 / 7), abs=0.01)


def test_the_tests_give_the_textbooks_p_values():
    def outcomes(success, scale):
        pads = np.full(11, scale)
        return [Outcome(CARRY, success, scale * (n + 1), True, 0.5, pads, 4 * pads) for n in range(6)]

    scores = Scores(HAND, {"pd": outcomes(False, 0.5), "paper": outcomes(False, 0.5), "shared": outcomes(True, 1.0)})
    against_pd, _, alike = scores.tests()
    assert (against_pd["success_p"], against_pd["hold_p"]) == pytest.approx((2 / 924, 2 / 2**6))
    assert (alike["success_p"], alike["hold_p"], alike["contacts_p"]) == (1, 1, 1)
    assert scores.condition("pd")["pressure_by_digit"] == {"index": 0.75, "middle": 0.75, "ring": 0.75, "thumb": 0.5}
