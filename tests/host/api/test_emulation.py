"""``emulate`` from Python, with the command's choices."""

import socket
import threading
import time

import numpy as np
import pytest

from myoloop import DeviceError, InputError, Recording, emulate
from myoloop.board.link.client import connect
from myoloop.board.link.telemetry import Samples


def test_it_plays_a_recording_on_the_port_that_was_asked_for():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        free = probe.getsockname()[1]
    levels, threads = Recording(np.tile([1000, -2000], (300, 1)), 2000, units="counts"), threading.active_count()
    with emulate(listen=free, play=levels, adcs=1, speed=2) as port, connect(port) as client:
        assert port == f"socket://127.0.0.1:{free}"
        client.acquire(2000, 2)
        client.watch(samples=True)
        frames = []
        while len(frames) < 700:
            frames += [frame for item in client.poll() if isinstance(item, Samples) for frame in item.frames]
    assert frames[-1].tolist() == [1000, -2000]
    assert threading.active_count() == threads


def test_it_is_switched_off_when_its_seconds_are_up(tmp_path):
    def listens(port):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(port.rpartition(":")[2]))) == 0

    with emulate(tmp_path, blank=True, seconds=0.1) as port:
        while listens(port):
            time.sleep(0.05)
    assert set((tmp_path / "flash.bin").read_bytes()) == {0xFF}


def test_the_blocks_own_error_comes_through():
    with pytest.raises(DeviceError, match="mine"), emulate(blank=True):
        raise DeviceError("mine")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"play": "a.npz", "wearer": 1}, "not both"),
        ({"wearer": 1, "adcs": 0}, "0 raw inputs"),
        ({"adcs": 5}, "from 0 to 4"),
        ({"listen": -1}, "from 0 to 65535"),
        ({"seconds": 0}, "above 0"),
    ],
)
def test_bad_choices_are_refused(choices, message):
    with pytest.raises(InputError, match=message), emulate(**choices):
        pass
