from contextlib import nullcontext

import pytest

from myoloop.board.link import client
from myoloop.hands import attach


@pytest.fixture(scope="session")
def handed(controller):
    """The controller with each of two hands."""
    return {hand: attach(controller, hand) for hand in ("ability", "servo")}


@pytest.fixture
def on(cli, monkeypatch):
    """Runs a command on a board in this process, which lives on between commands as a real one does."""

    def call(board, *arguments):
        monkeypatch.setattr(client, "open_port", lambda _: nullcontext(board.machine.port()))
        return cli(*arguments, "--port", "wired")

    return call
