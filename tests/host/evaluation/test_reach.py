"""Finding reaches, scoring decisions through them, and the analyses of their EMG."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from myoloop.api.training import train
from myoloop.evaluation import evaluate
from myoloop.evaluation.reach import analyse, score_reaches
from myoloop.evaluation.reach_emg import forearm_channels, manova, mixture
from myoloop.recordings import Recording
from myoloop.recordings.reach_phases import Reach, Reaches, find_reaches
from myoloop.simulated_wearer.reach import reach_recording


def swings(labels=(3, 8, 3), cue=(1.0, 4.0)):
    """Every 8 s: a half-cosine extension of 60° from 1 s to 3 s, and its return from 5 s to 7 s."""
    t = np.arange(800) / 100
    elbow = 120 - 30 * np.cos(np.pi * np.interp(t, (1, 3, 5, 7), (0, 1, 1, 0)))
    cued = np.concatenate([label * ((t >= cue[0]) & (t < cue[1])) for label in labels])
    return Recording(np.zeros((len(cued), 1)), 100, labels=cued, elbow=np.tile(elbow, len(labels)))


@pytest.mark.parametrize("cue", [(1.0, 4.0), (0.5, 3.0), (1.5, 7.0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_phases_are_where_the_speed_crosses_a_tenth_and_peaks(cue, sign):
    recording = swings((3, 8, 0), cue)
    reaches = find_reaches(replace(recording, elbow=sign * recording.elbow))
    margin = 200 * np.arcsin(0.1) / np.pi
    assert [reach.label for reach in reaches.found] == [3, 8, 0]
    assert reaches.falling == (sign < 0)
    assert reaches.onset_speed == pytest.approx(0.1 * 15 * np.pi, rel=0.01)
    for start, reach in zip((100, 900, 1700), reaches.found, strict=True):
        expected = start + np.array([margin, 100, 200 - margin, 250 - 1.5 * margin])
        np.testing.assert_allclose([reach.onset, reach.peak, reach.end, reach.stop], expected, atol=2)


def test_scores_of_decisions_made_by_hand():
    reaches = Reaches((Reach(3, 100, 200, 300, 350, 60), Reach(8, 900, 1000, 1100, 1150, 60)))
    samples = np.arange(9, 2400, 10)
    decided = np.select([(samples > 150) & (samples < 400), (samples > 900) & (samples < 1100)], [3, 3], 8)
    votes = np.where((samples > 200) & (samples < 400), 3, np.where(samples > 950, decided, -1))
    scores = score_reaches(swings(), reaches, samples, decided, votes)
    assert [phase["accuracy"] for phase in scores["phases"].values()] == [0.25, 0.5, 1]
    assert scores["phases"]["first"]["confusion"]["counts"] == [[5, 5], [10, 0]]
    assert scores["against_time"]["accuracy"] == [0] * 5 + [0.5] * 15
    assert (scores["first_command_accuracy"], scores["first_command_wrong"], scores["final_accuracy"]) == (0.5, 0.5, 1)
    assert scores["time_to_confidence_s"] == pytest.approx(1.09)


def test_a_still_elbow_gives_no_analysis():
    samples = np.arange(9, 2400, 10)
    assert analyse(replace(swings(), elbow=np.zeros(2400)), samples, 0 * samples, 0 * samples, brief=False) == {}


def test_manova_is_the_textbooks():
    groups = np.repeat([1, 2, 3], 12)
    values = np.random.default_rng(0).normal(size=(36, 4)) + 0.3 * groups[:, None]
    within, total = sum(11 * np.cov(values[groups == n].T) for n in (1, 2, 3)), 35 * np.cov(values.T)
    wilks = np.linalg.det(within) / np.linalg.det(total)
    result = manova(np.column_stack([values, np.ones(36)]), groups)
    assert result["wilks"] == pytest.approx(wilks)
    assert result["pillai"] == pytest.approx(np.trace((total - within) @ np.linalg.inv(total)))
    assert result["wilks_p"] == pytest.approx(stats.f.sf((wilks**-0.5 - 1) * 30 / 4, 8, 60))  # exact for three groups
    assert manova(values[::6], groups[::6]) is None
    assert manova(values[:, [0, 1, 1]], groups) is None


@pytest.mark.parametrize("clusters", [1, 3])
def test_bic_finds_the_number_of_clusters(clusters):
    points = np.random.default_rng(0).normal(size=(600, 2)) + 10 * (np.arange(600) % clusters)[:, None]
    np.testing.assert_allclose(np.sort(np.array(mixture(points)["means"])[:, 0]), 10 * np.arange(clusters), atol=0.3)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("biceps", "emg_FCU", "Extensor carpi", "secure"), [1, 2]),
        (tuple(f"emg{n}" for n in range(12)), [7, 8, 9, 10, 11]),
        (("emg0", "emg1"), []),
    ],
)
def test_which_channels_are_the_forearms(names, expected):
    assert forearm_channels(Recording(np.zeros((4, len(names))), 100, channel_names=names)) == expected


@pytest.mark.parametrize("repetitions", [1, 6])
def test_evaluate_gives_the_papers_analyses_where_there_are_enough_reaches(repetitions, tmp_path):
    recording = reach_recording(repetitions=repetitions, grasps=2)
    recording = replace(recording, label_names={1: "<b>cup</b>", 2: "key"})
    reach = evaluate(train(recording, "reach-lda"), recording, report=tmp_path / "out.html")["reach"]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Through the reach" in page
    assert "<b>cup" not in page
    assert reach["reaches"] == 2 * repetitions
    assert list(reach["channel_sets"]["forearm"]["mixtures"]) == ["first", "second", "third"]
    if repetitions == 1:
        assert reach["manova"]["key"] is None
        assert "are not compared" in page
    else:
        assert reach["manova"]["key"]["wilks_p"] < 0.01
        assert reach["channel_sets"]["forearm"]["accuracy"] > 0.6
