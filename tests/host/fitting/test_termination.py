"""SIGTERM, as from a supervisor or timeout(1), keeps what a command has so far."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from boards import flash_holding
from myoloop import decode, read_recording
from myoloop.board import streaming
from myoloop.cli.signals import interrupt_on_termination
from myoloop.fitting import publishing
from myoloop.fitting.rigs.amplifiers import SimulatedAmplifier
from myoloop.fitting.rigs.host import HostRig
from myoloop.fitting.rigs.rig import Actor


@pytest.fixture
def terminate():
    """Sends the signal to this process, which takes it as the command does."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    handlers = {number: signal.signal(number, signal.SIG_DFL) for number in numbers}
    interrupt_on_termination()
    yield lambda: os.kill(os.getpid(), signal.SIGTERM)
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("replay", [False, True])
def test_stream_keeps_its_rows(cli, controller, calibration, tmp_path, terminate, monkeypatch, replay):
    (tmp_path / "flash.bin").write_bytes(flash_holding(controller))
    np.savez(tmp_path / "emg.npz", emg=calibration.emg[:20_000], rate=calibration.rate, units="V")
    collect = streaming._collect

    def after_ten_steps(_, samples, rows):
        if samples[-1] >= 10 * controller.step_samples - 1:
            terminate()

    monkeypatch.setattr(streaming, "_collect", lambda *given: collect(*given[:3], [after_ten_steps]))
    options = ["--replay", tmp_path / "emg.npz"] if replay else []
    result = cli("stream", "--port", f"emulator:{tmp_path}", "-o", tmp_path / "out.csv", *options)
    rows = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    assert (result.code, 10 <= len(rows) < 50) == (130 if replay else 0, True)
    if replay:
        assert rows[:, 1:] == pytest.approx(decode(controller, tmp_path / "emg.npz").values[: len(rows)], abs=1e-3)


def test_calibrate_keeps_its_finished_cues(tmp_path, tiny_file):
    options = ["--port", "simulated", "--speed", "8", "--protocol", tiny_file, "--repetitions", "50"]
    command = [sys.executable, "-m", "myoloop", "calibrate", "--folder", tmp_path / "ann", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "Repetition 2" in line)
        process.terminate()
        assert "cues are kept; go on with --resume" in process.stderr.read()
    assert process.returncode == 130
    assert read_recording(tmp_path / "ann" / "recording-001.npz").samples >= 2 * 2400


def test_publish_reports_what_it_had_passed_on(cli, controller, controller_file, terminate, monkeypatch):
    actor = Actor(controller.channels, controller.rate, 1e6, 1)
    rig = HostRig(SimulatedAmplifier(actor, controller.channels, controller.rate), publish=False)
    read, reads = rig.read, iter(range(5, -1, -1))
    monkeypatch.setattr(rig, "read", lambda: read() if next(reads) else terminate())
    monkeypatch.setattr(publishing, "open_amplifier", lambda *_, **__: rig)
    assert cli("publish", controller_file, "--port", "lsl", "--json").json["samples"] == 5 * 80
