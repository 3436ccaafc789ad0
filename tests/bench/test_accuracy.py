import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from myoloop.controller.decoded import Decoded
from myoloop.recordings import Recording


@pytest.fixture
def bench(monkeypatch):
    """Imports a module of bench/, as running it would."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "bench")
    return __import__


def test_gestures_and_cued_are_cut_as_defined(bench, data):
    path = data / "biopatrec" / "1.mat"
    clips = loadmat(path, simplify_cells=True)["recSession"]["tdata"]
    training, test = bench("public_data").gestures(path)
    assert np.bincount(training.labels).tolist() == [6000] + [8400] * 10
    np.testing.assert_array_equal(test.emg[test.labels == 4], clips[24900:29100, :, 3])
    np.testing.assert_array_equal(test.emg[test.labels == 0], clips[31500:34500, :, 0])

    training, test = bench("public_data").cued(path)
    np.testing.assert_array_equal(test.emg, np.concatenate([clips[24000:, :, movement] for movement in range(6)]))
    assert training.samples == 2 * test.samples
    assert test.targets[::6000].T.tolist() == np.kron(np.eye(3), [-1, 0, 1, 0]).tolist()


def test_glove_and_armband_are_cut_as_defined(bench, data):
    path = data / "ninapro-db1" / "S1_A1_E1.mat"
    held, (training, test) = loadmat(path), bench("public_data").glove(path)
    moving = np.isin(held["rerepetition"][:, 0], [2, 5, 7])
    np.testing.assert_array_equal(
        test.targets[test.labels > 0], held["glove"][moving][:, [1, 2, 4, 5, 7, 8, 11, 12, 15, 16]]
    )
    assert training.samples + test.samples == len(moving)
    assert test.labels[0] == 0 < test.labels[-1]  # each repetition comes with the rest before it

    clips = np.load(data / "3dc" / "P1.npz")
    for part, recording in zip(("train", "test"), bench("public_data").armband(data / "3dc" / "P1.npz"), strict=True):
        assert recording.samples == sum(len(clips[name]) for name in clips if name.startswith(part))


def test_accuracy_counts_only_steps_whose_last_150_ms_carry_one_label(bench):
    test = Recording(np.zeros((600, 1)), 1000, labels=np.repeat([0, 2], 300))
    samples, decided = np.arange(49, 600, 50), np.array([2, 2, 0, 0, 0, 2, 0, 0, 0, 2, 2, 2.0])
    decoded = Decoded(samples / 1000, ("vote", "class"), np.column_stack([0 * decided, decided]), samples)
    assert bench("public_data").unvoted_accuracy(test, decoded) == (6 / 8, 1 / 4)


def test_a_dask_cluster_gives_the_figures_of_this_process(bench, data, capsys):
    distributed = pytest.importorskip("distributed")
    arguments = [
        "--data",
        str(data),
        "--recipes",
        "grips",
        "--benchmarks",
        "gestures",
        "--subjects",
        "1",
        "3",
        "--json",
    ]

    def figures(*more):
        assert bench("accuracy").main([*arguments, *more]) == 0
        return [(row["subject"], row["fixed"], row["float"]) for row in json.loads(capsys.readouterr().out)["rows"]]

    # The scheduler serves its health over HTTP even with no dashboard, so that needs an address too.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster:
        there = figures("--scheduler", cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count > 0
    assert there == figures("--jobs", "1")
    assert all(fixed > 0.8 and abs(fixed - exact) < 0.01 for _, fixed, exact in there)


def test_the_table_and_the_next_day(bench, data, capsys):
    options = ["--data", str(data), "--jobs", "1"]
    assert (
        bench("accuracy").main([*options, "--recipes", "fingers", "grips", "--benchmarks", "cued", "--subjects", "1"])
        == 0
    )
    headings, _, row = (line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines())
    row = dict(zip(headings, row, strict=True))
    assert row["recipe"] == "fingers"
    assert float(row["fixed"]) > 0.8

    assert bench("next_day").main([*options, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert np.mean([row["adapted"] - row["no adaptation"] for row in rows]) > 0.03


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--benchmarks", "gloves"], "did you mean 'glove'"),
        (["--recipes", "grip"], "did you mean 'grips'"),
        ([], "give --data the folder"),
    ],
)
def test_bad_options_are_explained(bench, tmp_path, capsys, arguments, message):
    assert bench("accuracy").main(["--data", str(tmp_path), *arguments]) == 2
    assert message in capsys.readouterr().err
