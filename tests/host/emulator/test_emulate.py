"""The emulate command, and signals played into the real firmware."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from myoloop.board.link.client import connect
from myoloop.board.link.telemetry import Samples
from myoloop.emulator import open_emulator, playback
from myoloop.recordings.recording import Recording


def frames_of(client, count):
    frames = []
    while sum(map(len, frames)) < count:
        frames += [item.frames for item in client.poll() if isinstance(item, Samples)]
    return np.concatenate(frames)[:count]


@contextmanager
def served(*options, sigint):
    """Runs ``emulate`` in a process group of its own. ``sigint`` is set, as a background job inherits SIG_IGN."""
    with subprocess.Popen(
        [sys.executable, "-m", "myoloop", "emulate", *options, "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, sigint),
    ) as server:
        try:
            yield server, json.loads("".join(server.stdout.readline() for _ in range(3)))["port"]
        finally:
            server.kill()


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_sigterm_switches_a_served_board_off_cleanly(send):
    with served(sigint=signal.SIG_IGN) as (server, _):
        send(server.pid, signal.SIGTERM)
        assert (server.wait(60), server.stderr.read()) == (0, "")
        with pytest.raises(ProcessLookupError):  # the board's own process has gone too
            os.killpg(server.pid, 0)


def test_a_served_board_plays_its_recording_keeps_its_flash_and_stops_at_ctrl_c(cli, tmp_path, controller_file):
    ramp = np.arange(1, 301)[:, None] * [1, -1]
    np.savez(tmp_path / "ramp.npz", emg=ramp, rate=2000, signal="raw")
    options = [tmp_path / "board", "--play", tmp_path / "ramp.npz", "--units", "counts"]
    with served(*options, sigint=signal.SIG_DFL) as (server, url):
        with connect(url) as client:
            client.acquire(2000, 2)
            client.watch(samples=True)
            frames = frames_of(client, 400)
        assert cli("flash", controller_file, "--port", url).code == 0
        os.killpg(server.pid, signal.SIGINT)
        assert (server.wait(60), server.stderr.read()) == (0, "")
    assert np.array_equal(frames, ramp[(frames[0, 0] - 1 + np.arange(400)) % 300])
    assert cli("tune", "--port", f"emulator:{tmp_path / 'board'}").code == 0


@pytest.mark.parametrize(
    ("signal", "channels", "rate", "volts", "counts_per_volt", "tolerance"),
    [("raw", 32, 1000, 0.3, 6 * 2**23 / 2.4, 2), ("envelope", 12, 100, 3.0, 2**23 / 3.3, 4096)],
)
def test_every_input_and_the_elbow_reach_the_firmware_in_order(
    signal, channels, rate, volts, counts_per_volt, tolerance
):
    levels = np.linspace(0.01, volts, channels)
    recording = Recording(np.tile(levels, (60, 1)), rate, signal, units="V", elbow=np.full(60, 90.0))
    with open_emulator(lockstep=True) as board, connect(board.url) as client:
        board.set_ideal()
        client.acquire(rate, channels, signal=signal, elbow=True)
        client.watch(samples=True)
        playback.queue(board, recording)
        board.drain()
        frame = frames_of(client, 40)[-1]
    assert frame[:-1] == pytest.approx(levels * counts_per_volt, abs=tolerance)
    assert frame[-1] / 256 == pytest.approx(90, abs=0.1)
    with pytest.raises(ValueError, match="--units"):
        playback.check_playable(replace(recording, units=""), 4)


def test_bad_options_are_refused(cli, tmp_path):
    (tmp_path / "flash.bin").touch()
    np.savez(tmp_path / "wide.npz", emg=np.random.default_rng(0).normal(size=(500, 9)), rate=1000, signal="raw")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, message in [
            (["--listen", taken.getsockname()[1]], "cannot listen on port"),
            (["--speed", "nan"], "above 0"),
            (["--rate", "1000"], "need --play"),
            ([tmp_path, "--blank"], "will not erase"),
            ([tmp_path / "flash.bin"], "cannot keep the emulated board's flash"),
            (["--play", tmp_path / "wide.npz", "--units", "uV", "--adcs", "1"], "8 raw inputs, not 9"),
        ]:
            result = cli("emulate", *options, "--seconds", "0.1")
            assert (result.code, message in result.err) == (2, True), result.err


def test_a_short_soak_passes(request):
    soak = request.config.rootpath / "bench" / "soak.py"
    result = subprocess.run([sys.executable, soak, "--seconds", "4"], capture_output=True, text=True, check=False)
    assert json.loads(result.stdout)["passed"], result.stdout
