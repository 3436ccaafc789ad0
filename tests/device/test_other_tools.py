"""The same outputs from a second emulator, and from a second compiler."""

import socket
import subprocess
import sys
import time

import numpy as np

from boards import ROOT, Board, flash_holding, needs, run, wearer_counts
from myoloop.board.link.client import Client
from myoloop.board.link.port import open_port
from myoloop_bindings.pipeline import Pipeline
from stage_rig import hard_inputs


def hard_counts(controller, calibration):
    hard = hard_inputs(240, controller.inputs)
    pieces = [wearer_counts(controller, calibration, 1380), hard["alternating limits"], hard["full-scale noise"]]
    return np.concatenate(pieces)


def check_replay(client, controller, counts):
    expected = Pipeline(controller.to_bytes()).run(counts)
    assert len(np.unique(expected)) > 20
    assert np.array_equal(np.concatenate(list(client.replay([counts]))), expected)


@needs("qemu-system-arm")
def test_qemu_boots_the_same_image_and_gives_the_same_outputs(controller, calibration, tmp_path):
    (tmp_path / "flash.bin").write_bytes(flash_holding(controller))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [
            *("qemu-system-arm", "-machine", "netduinoplus2", "-display", "none", "-monitor", "none"),
            *("-chardev", f"socket,id=link,fd={listener.fileno()},server=on,wait=on,nodelay=on"),
            *("-serial", "null", "-serial", "null", "-serial", "chardev:link"),
            *("-kernel", tmp_path / "flash.bin"),
        ]
        with subprocess.Popen(command, pass_fds=[listener.fileno()]) as qemu:
            try:
                with open_port(f"socket://127.0.0.1:{listener.getsockname()[1]}") as port:
                    # QEMU runs on the wall clock, so a busy computer needs a slower one here.
                    client = Client(port, "QEMU", lambda: time.monotonic() / 5)
                    assert client.controller().to_bytes() == controller.board_bytes()
                    check_replay(client, controller, hard_counts(controller, calibration))
            finally:
                qemu.kill()


@needs("arm-none-eabi-gcc")
def test_gcc_builds_an_image_that_gives_the_same_outputs(controller, calibration, tmp_path):
    options = ["-DMYO_WERROR=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    run("cmake", "-S", ROOT / "device", "-B", tmp_path, "--toolchain", ROOT / "device/cmake/gcc.cmake", *options)
    assert "stack at most" in run("cmake", "--build", tmp_path, "--parallel", "2")
    with Board((tmp_path / "factory.bin").read_bytes()) as board:
        board.install(controller)
        check_replay(board.until_moving(), controller, hard_counts(controller, calibration))
