from dataclasses import replace

import pytest

from myoloop.api import demonstration
from myoloop.recordings import write_recording


@pytest.fixture
def short(calibration, monkeypatch):
    monkeypatch.setattr(demonstration, "simulated_recording", lambda seed: calibration)
    monkeypatch.setattr(demonstration, "_LONGEST_REPLAY_S", 3)


@pytest.mark.usefixtures("short")
def test_says_that_its_wearer_is_simulated_and_its_cycles_modelled(cli):
    result = cli("demo")
    assert result.code == 0
    for words in ("simulated wearer", "held-out repetition 3", "replayed 100 steps", "Within budget", "modelled"):
        assert words in result.out


@pytest.mark.usefixtures("short")
def test_fails_if_the_board_and_the_host_differ(cli, calibration, monkeypatch, tmp_path):
    write_recording(calibration, tmp_path / "wearer.npz")
    decode = demonstration.decode
    monkeypatch.setattr(demonstration, "decode", lambda *both: replace(d := decode(*both), values=d.values + 1e-9))
    result = cli("demo", tmp_path / "wearer.npz")
    assert result.code == 1
    assert "differs from the host's" in result.err


@pytest.mark.parametrize(("file", "rep"), [("biopatrec/1.mat", 3), ("ninapro-db1/S1_A1_E1.mat", 10)])
def test_real_recordings(cli, data, file, rep):
    result = cli("demo", data / file, "--json").json
    assert (result["test_reps"], result["simulated"], result["bench"]["within_budget"]) == ([rep], False, True)
    assert result["replayed_steps"] >= 2000
    assert result["scores"]["r"] > 0.75
