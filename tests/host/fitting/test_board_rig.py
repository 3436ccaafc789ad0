from contextlib import closing

import numpy as np
import pytest

from myoloop.board.link.client import connect
from myoloop.emulator import open_emulator
from myoloop.errors import InputError
from myoloop.fitting.rigs.board import BoardRig, EmulatedRig
from myoloop.fitting.rigs.rig import Actor
from myoloop.fitting.session import open_session


def cast(channels, rate):
    return Actor(channels, rate, speed=1e6, session=1)


def test_the_controller_its_settings_and_the_stop_are_on_the_board(controller, tmp_path):
    with open_emulator(lockstep=True) as board:
        with closing(EmulatedRig(board, cast, 7, 2000)) as rig:
            rig.install(controller)
            rig.set("gain.index_mcp", 2.5)
            rig.save_settings()
        board.power_cycle()
        board.set_speed(1)

        session = open_session(lambda: EmulatedRig(board, cast, None, None), tmp_path)
        with closing(session):
            assert (session.rig.signals.channels, session.tuning.values["gain.index_mcp"]) == (7, 2.5)
            assert (tmp_path / "controller-001.myo").read_bytes() == controller.board_bytes()
            session.halt(True)
        with connect(board.url) as client:
            assert client.status().order == "stop"

        with closing(open_session(lambda: EmulatedRig(board, cast, None, None), tmp_path)) as session:
            session.pump()
            assert session.halted  # opening the page again does not let the hand go
        assert len(list(tmp_path.glob("*.myo"))) == 1


def test_lost_frames_are_counted_and_keep_their_place_in_time(controller):
    with open_emulator(speed=4) as board, closing(BoardRig(board.url, 1, 1000)) as rig:
        with pytest.raises(InputError, match="7 channels at 2000 Hz"):
            rig.install(controller)
        board.feed(1e6 + np.arange(200_000.0)[:, None])
        while not (rig.read().emg > 1e6).any():
            pass
        chunks = [rig.read()]
        while not len(chunks[-1].emg):
            chunks.append(rig.read())
        board.corrupt_link(0.002)
        while sum(chunk.lost > 0 for chunk in chunks) < 3:
            chunks.append(rig.read())
    ramp = np.concatenate([chunk.emg[:, 0] for chunk in chunks])
    assert ramp[-1] - ramp[0] == len(ramp) - 1
    assert np.count_nonzero(np.diff(ramp) == 0) == sum(chunk.lost for chunk in chunks)
