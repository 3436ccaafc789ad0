"""A fitting holds the hand while it calibrates, shows the board as it is, and can always stop it."""

import errno
import sys
import threading
from contextlib import closing, contextmanager, nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from boards import RELEASE_PIN, ROOT, Board, needs
from myoloop import Controller, flash
from myoloop.board.explanation import explain
from myoloop.board.link.messages import CONSTANTS
from myoloop.errors import DeviceError
from myoloop.fitting.calibration import Calibration
from myoloop.fitting.rigs import board as board_rig
from myoloop.fitting.session import open_session
from myoloop.fitting.worker import Worker
from myoloop.hands import attach
from released_firmware import released_image

PATIENCE_S = 120  # only an overloaded machine needs this long


@pytest.fixture(scope="module")
def old():
    """The controller that the board holds already: 3 channels at 1 kHz."""
    return attach(Controller.load(ROOT / "tests/stored/version1/zhuang.myo"), "servo")


@pytest.fixture
def fitting(tmp_path, monkeypatch):
    """A session on a board in this process, by that board's clock."""

    @contextmanager
    def on(board):
        monkeypatch.setattr(board_rig, "time", SimpleNamespace(monotonic=board.transport.clock))
        monkeypatch.setattr(board_rig, "connect", lambda _: nullcontext(board))
        with board, closing(open_session(lambda: board_rig.BoardRig("wired", None, None), tmp_path)) as session:
            yield session

    return on


def follows_during(session, board, seconds):
    """Whether the hand ever follows. Pumps as the worker does, and asks the board nothing that renews a lease."""
    end_s, followed = board.machine.time.now + seconds, False
    while board.machine.time.now < end_s:
        try:
            session.pump()
        except (DeviceError, OSError) as error:
            session.suffer(error)
        followed |= explain(board).following
    return followed


def test_calibration_holds_the_hand_of_another_controller_through_a_pause_and_a_reset(fitting, old, tiny, monkeypatch):
    board = Board.holding(old).until_moving()
    with fitting(board) as session:
        session.calibrate(tiny, "right")
        assert not follows_during(session, board, 3)
        assert len(session.calibration.verdicts) == 1
        session.pause()
        renewals = []
        monkeypatch.setattr(board, "status", lambda ask=board.status: renewals.append(board.machine.time.now) or ask())
        assert not follows_during(session, board, 2)
        assert max(np.diff(renewals)) < CONSTANTS["LEASE_MS"] / 1000 / 10
        assert not session.trouble
        session.carry_on()
        board.machine.reset()
        assert not follows_during(session, board, 3)
        assert (session.paused, session.trouble) == (True, "the board was reset")
        session.end()
        assert follows_during(session, board, 1.5)


def test_the_session_shows_the_board_as_it_is_after_a_reset_or_a_press(fitting, old):
    board = Board.holding(old).until_moving()
    with fitting(board) as session:
        session.tune().change({"gain.index": 2})
        session.halt(True, release=True)
        assert not follows_during(session, board, 0.6)
        assert (board.status().mode, session.rig.order) == ("release", "release")
        board.machine.reset()
        assert not follows_during(session, board, 3)
        assert (session.rig.order, session.tuning.values["gain.index"]) == ("stop", 1)

        session.lose(DeviceError("the cable is out"))
        board.machine.gpio.drive(RELEASE_PIN, False)
        board.run(3.3)
        board.machine.gpio.drive(RELEASE_PIN, None)
        session.connect()
        assert follows_during(session, board, 1.5)
        assert not session.halted


@needs("arm-none-eabi-gcc")
def test_a_stop_is_given_again_to_firmware_that_forgets_it(fitting, old):
    board = Board(released_image().read_bytes())
    flash(old, port=board)
    with fitting(board.until_moving()) as session:
        session.halt(True)
        follows_during(session, board, 1.2)
        board.machine.reset()
        follows_during(session, board, 3)
        assert board.status().order == "stop"


def test_a_full_disk_or_a_dead_adc_leaves_the_link_open_for_the_stop(fitting, old, tiny, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    board = Board.holding(old).until_moving()
    with fitting(board) as session:
        session.calibrate(tiny, "right")
        monkeypatch.setattr(Calibration, "feed", full)
        assert not follows_during(session, board, 0.5)
        assert (session.paused, "No space left" in session.trouble) == (True, True)
        board.machine.electrodes.chips[0].stalled = True
        follows_during(session, board, 2.6)
        assert "stopped delivering samples" in session.trouble
        session.halt(True)
        assert board.status().order == "stop"


def test_a_stop_passes_a_busy_worker_and_outlives_failed_jobs(fitting, old):
    board = Board.holding(old).until_moving()
    with fitting(board) as session, closing(Worker(session)) as worker:
        for failing in (lambda: 1 / 0, board.previous_controller, sys.exit):
            assert worker.submit(failing).exception(PATIENCE_S)
        busy, done = threading.Event(), threading.Event()

        def long_job():
            while not done.is_set():
                board.status()
                busy.set()

        job = worker.submit(long_job)
        try:
            assert busy.wait(PATIENCE_S)
            worker.halt(False)
            worker.halt(True).result(PATIENCE_S)
            assert (board.status().order, job.done()) == ("stop", False)
        finally:
            done.set()
        job.result(PATIENCE_S)


def test_a_stop_opens_a_link_that_has_come_back(fitting, old):
    board = Board.holding(old).until_moving()
    with fitting(board) as session:
        session.lose(DeviceError("the cable is out"))
        with closing(Worker(session)) as worker:
            worker.halt(True).result(PATIENCE_S)
            assert worker.submit(lambda: board.status().order).result(PATIENCE_S) == "stop"
