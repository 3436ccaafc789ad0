"""The reach recipes, from a recording to the hand."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal

from myoloop.decoding import decode
from myoloop.errors import InputError
from myoloop.evaluation import evaluate
from myoloop.model.stages.decimate import Decimate
from myoloop.model.stages.rbf import Rbf
from myoloop.model.twin_section import graph_of
from myoloop.recordings import select
from myoloop.recordings.reach_phases import find_reaches
from myoloop.simulated_wearer.reach import reach_recording
from myoloop.training.linear_envelope import BAND, PEAK_COUNTS, Envelope, add_envelope
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.recipe import load_recipe
from myoloop.training.trainer import fit_controller
from stage_rig import Rig

KINDS = ("lda", "svm", "rbf", "esn")
CLASS, VOTE = 6, 7


@cache
def reaches(session=0):
    return reach_recording(seed=1, repetitions=6 - 3 * session, grasps=3, session=session)


def fit(kind, recording=None, **changes):
    return fit_controller(recording or reaches(), load_recipe(f"reach-{kind}", **changes), 0)


usual = cache(fit)


def scores(controller, recording=None):
    return evaluate(controller, recording or reaches(1), brief=True)


def test_the_envelope_is_scipys():
    recording = reach_recording(repetitions=1, grasps=1)
    builder = ModelBuilder(recording, 1, 0)
    envelopes = add_envelope(builder, BAND, Envelope(), 0)
    counts = np.concatenate(list(builder.scaling.counts(recording, 1, False)))
    band = np.vstack([signal.butter(2, hz, kind, fs=1000, output="sos") for hz, kind in [(30, "high"), (350, "low")]])
    rectified = np.abs(signal.sosfilt(band, counts - counts[0], axis=0))
    expected = signal.sosfilt(signal.butter(7, 20, fs=1000, output="sos"), rectified, axis=0)
    rig = Rig(12, 1, *(builder.graph.nodes[n].stage for n in builder.graph.needed_for(envelopes)), Decimate())
    np.testing.assert_allclose(rig.twin(counts, 1000) / PEAK_COUNTS, expected / expected.max(axis=0), atol=1e-6)
    np.testing.assert_allclose(rig.fixed(counts) / PEAK_COUNTS, expected / expected.max(axis=0), atol=5e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_each_recipe_decides_new_reaches_alike_in_both_engines(kind):
    controller, facts = usual(kind)
    assert facts["chosen"]["reaches"]["count"] == 18
    assert scores(controller)["reach"]["phases"]["third"]["accuracy"] > 0.7
    fixed, twin = (decode(controller, reaches(1), engine=engine).values for engine in ("fixed", "float"))
    assert np.mean(fixed[:, CLASS] == twin[:, CLASS]) > 0.98
    assert 250 <= controller.response_ms <= 600  # six of ten votes take 300 ms


def test_without_a_reach_no_grasp_is_taken_and_relaxing_lets_one_go():
    controller, recording = usual("lda")[0], reaches(1)
    still = decode(controller, replace(recording, elbow=np.full(recording.samples, 90.0))).values
    assert set(still[:, VOTE]) == {-1, 0}
    assert not still[:, :6].any()
    decoded = decode(controller, recording)
    closure, labels = decoded.values[:, :6].max(axis=1), recording.labels[decoded.samples]
    assert (closure[:-1][(labels[:-1] > 0) & (labels[1:] == -1)] > 0.5).all()
    assert not closure[:-1][(labels[:-1] == 0) & (labels[1:] > 0)].any()


def test_the_boards_phases_follow_those_of_hindsight_within_two_steps():
    graph, _ = graph_of(usual("lda")[0])
    stage = next(node.stage for node in graph.nodes.values() if node.stage.name() == "phase")
    causal = Rig(1, 50, Decimate(), stage).fixed(np.rint(256 * reaches().elbow))[:, 0]
    _, hindsight = find_reaches(reaches()).at(np.arange(len(causal)) * 50 + 49)
    for among in ((1, 2, 3), (2, 3), (3,)):
        board, later = (np.flatnonzero(np.diff(np.isin(phase, among) * 1) == 1) for phase in (causal, hindsight))
        # Noise at the flat top of the speed can make a false peak, which is taken back.
        assert np.abs(board[:, None] - later).min(axis=0).max() <= 2
        assert len(board) == len(later) or among == (2, 3)


def test_the_goniometer_may_count_either_way():
    flipped = [replace(recording, elbow=10 - recording.elbow) for recording in (reaches(), reaches(1))]
    votes = decode(fit("lda", flipped[0])[0], flipped[1]).values[:, VOTE]
    assert np.mean(votes == decode(usual("lda")[0], reaches(1)).values[:, VOTE]) > 0.995


def test_a_classifier_for_each_phase_decides_as_one_trained_on_that_phase_alone():
    (each, facts), (third, _) = fit("lda", phases="each"), fit("lda", phases="third")
    assert list(facts["chosen"]["classifiers"]) == ["first", "second", "third"]
    by_each, by_third = (scores(controller)["reach"]["phases"] for controller in (each, third))
    assert by_each["third"]["accuracy"] == pytest.approx(by_third["third"]["accuracy"], abs=0.05)
    assert by_each["first"]["accuracy"] > by_third["first"]["accuracy"]


def test_paced_closure_trails_the_vote_and_is_complete_on_arrival():
    paced, free = (decode(controller, reaches(1)) for controller in (fit("lda", paced=True)[0], usual("lda")[0]))
    np.testing.assert_array_equal(paced.values[:, VOTE], free.values[:, VOTE])
    _, phase = find_reaches(reaches(1)).at(paced.samples)
    lag = (free.values - paced.values)[:, :6].sum(axis=1)
    assert lag[phase == 2].mean() > 0.05
    assert np.median(np.abs(lag[:-1][(phase[:-1] == 3) & (phase[1:] == 0)])) < 0.01


def test_support_vectors_stay_within_their_memory_and_the_cost_is_told(caplog):
    controller, facts = fit("rbf", vectors_kib=6.0, c=[1.0, 10.0], gamma=[0.15])
    (machine,) = (node for node in graph_of(controller)[0].nodes.values() if isinstance(node.stage, Rbf))
    told = facts["chosen"]["classifiers"]["all"]
    assert 5 * 1024 < len(machine.parameters) - 32 <= 6 * 1024
    assert told["support_vectors"] == len(machine.stage.vectors) < told["unlimited_support_vectors"]
    assert f"from {told['unlimited_validation_accuracy']:.3f} to {told['validation_accuracy']:.3f}" in caplog.text
    with pytest.raises(InputError, match="raise vectors_kib"):
        fit("rbf", vectors_kib=0.5)


@pytest.mark.parametrize("elbow", ["absent", "still"])
def test_with_no_reach_to_follow_the_classifier_runs_all_the_time(elbow, caplog):
    noise = np.random.default_rng(0).normal(90, 1, reaches().samples)
    recording = replace(reaches(), elbow=None if elbow == "absent" else noise)
    controller, _ = fit("lda", recording)
    assert ("run all the time" in caplog.text) == (elbow == "still")
    assert (decode(controller, recording).values[20:, CLASS] != -1).all()
    assert scores(controller, recording)["accuracy"] > 0.7
    with pytest.raises(InputError, match='set phases = "all"'):
        fit("lda", recording, phases="third")


@pytest.mark.parametrize("kind", KINDS)
def test_one_grasp_on_envelopes_at_100_hz_with_a_flat_channel(kind):
    raw = reach_recording(repetitions=3, grasps=1)
    per_sample = {name: getattr(raw, name)[::10][: raw.samples // 10] for name in ("labels", "repetitions", "elbow")}
    emg = raw.emg[: raw.samples // 10 * 10].reshape(-1, 10, 12).std(axis=1) * (np.arange(12) > 0)
    recording = replace(raw, emg=emg, rate=100, signal="envelope", units="", **per_sample)
    assert scores(fit(kind, recording)[0], recording)["reach"]["final_accuracy"] == 1


@pytest.mark.parametrize("kind", ["svm", "rbf", "esn"])
def test_a_search_needs_two_repetitions(kind):
    with pytest.raises(InputError, match="has one repetition"):
        fit(kind, reach_recording(repetitions=1, grasps=2))


def test_an_elbow_in_other_units_is_refused():
    with pytest.raises(InputError, match="give it in degrees"):
        fit("lda", replace(reaches(), elbow=100 * reaches().elbow))


def test_clips_of_reaches_with_no_rest_train_with_a_warning(caplog):
    clips = replace(select(reaches(), reaches().labels > 0), repetitions=None)
    assert scores(fit("svm", clips)[0])["reach"]["phases"]["third"]["accuracy"] > 0.7
    assert "no class opens the hand" in caplog.text


@pytest.mark.parametrize("kind", ["rbf", "esn"])
def test_the_board_follows_a_reach_with_the_hosts_bits(kind, cli, tmp_path):
    recording, port = reach_recording(seed=1, repetitions=1, grasps=1, session=2), f"emulator:{tmp_path}"
    np.savez(tmp_path / "reach.npz", emg=recording.emg[:2500], rate=1000, elbow=recording.elbow[:2500])
    fit(kind, phases="each", paced=True)[0].save(tmp_path / "wearer.myo")
    assert cli("flash", tmp_path / "wearer.myo", "--port", port).code == 0
    assert cli("stream", "--port", port, "--replay", tmp_path / "reach.npz", "-o", tmp_path / "board.csv").code == 0
    assert cli("decode", tmp_path / "wearer.myo", tmp_path / "reach.npz", "-o", tmp_path / "host.csv").code == 0
    assert (tmp_path / "board.csv").read_bytes() == (tmp_path / "host.csv").read_bytes()
    assert np.loadtxt(tmp_path / "board.csv", delimiter=",", skiprows=1)[-1, 1 + VOTE] > 0
