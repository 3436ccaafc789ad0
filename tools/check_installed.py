"""Runs an installed wheel as a user would, on any system, in a folder whose name is not ASCII.

It needs only the wheel and tests/stored/, whose outputs were made on Linux.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

import numpy as np

import myoloop
from myoloop_bindings.pipeline import Pipeline

ROOT = Path(__file__).resolve().parents[1]
STORED = ROOT / "tests" / "stored"
CONTROLLER = STORED / "version1" / "fingers.myo"
COMMAND = [sys.executable, "-m", "myoloop"]
OWN_CONSOLE = "MYOLOOP_CHECK_HAS_OWN_CONSOLE"
RECORDING, BOARD = "Léa 握る.npz", "emulator:carte é"


def command(*arguments: str | Path, code: int = 0) -> str:
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, check=False)
    printed = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == code, printed
    return printed


def stored_controllers_give_their_bits() -> None:
    paths = sorted(STORED.glob("*/*.myo"))
    assert paths
    for path in paths:
        controller = myoloop.Controller.load(path)
        with np.load(path.with_name("expected.npz")) as stored:
            counts, rows = stored["reach" if controller.has_elbow else controller.signal], stored[f"{path.stem}.rows"]
        assert np.array_equal(Pipeline(controller.to_bytes()).run(counts), rows), path


def decode_and_the_board_write_the_stored_rows() -> None:
    controller = myoloop.Controller.load(CONTROLLER)
    with np.load(CONTROLLER.with_name("expected.npz")) as stored:
        counts, rows = stored["raw"], stored[f"{CONTROLLER.stem}.rows"]
    myoloop.convert(myoloop.Recording(counts, controller.rate, units="counts"), RECORDING)
    samples = np.arange(controller.step_samples - 1, len(counts), controller.step_samples)
    myoloop.Decoded.from_raw(controller, samples, rows).save("expected.csv")
    command("decode", CONTROLLER, RECORDING, "-o", "hôte 握.csv")
    command("flash", CONTROLLER, "--port", BOARD)
    command("stream", "--port", BOARD, "--replay", RECORDING, "-o", "board.csv")
    expected = Path("expected.csv").read_bytes()
    assert b"\r" not in expected
    assert Path("hôte 握.csv").read_bytes() == Path("board.csv").read_bytes() == expected


def an_open_file_costs_no_result() -> None:
    (path := Path("open.myo")).write_bytes(b"old")
    with path.open("rb"):
        try:
            myoloop.Controller.load(CONTROLLER).save(path)
        except myoloop.InputError as error:
            assert sys.platform == "win32"
            path = Path(str(error).split()[-1])
    assert path.read_bytes() == CONTROLLER.read_bytes()


def a_boards_folder_has_one_user() -> None:
    with myoloop.emulate("locked"):
        assert "another emulated board" in command("tune", "--port", "emulator:locked", code=1)
    with myoloop.emulate("locked") as port:
        assert myoloop.status(port)["faults"] == []


def ctrl_c_switches_a_board_off() -> None:
    """As from a terminal, the signal reaches the board's own process too."""
    serving = [*COMMAND, "emulate", "--json"]
    if sys.platform == "win32":
        if OWN_CONSOLE not in os.environ:  # Ctrl-C goes to every process of a console, so this check gets its own
            again = [sys.executable, ROOT / "tools" / "check_installed.py", "ctrl_c_switches_a_board_off"]
            variables, hidden = os.environ | {OWN_CONSOLE: "1"}, subprocess.CREATE_NO_WINDOW
            done = subprocess.run(again, env=variables, creationflags=hidden, capture_output=True, check=False)
            assert done.returncode == 0, done.stderr.decode(errors="replace")
            return
        signal.signal(signal.SIGINT, lambda *_: None)
        server = subprocess.Popen(serving, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    else:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would hand on SIG_IGN
        server = subprocess.Popen(serving, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0)
    with server:
        try:
            assert server.stdout
            assert json.loads(b"".join(server.stdout.readline() for _ in range(3)))["port"]
            if sys.platform == "win32":
                os.kill(0, signal.CTRL_C_EVENT)
            else:
                os.killpg(server.pid, signal.SIGINT)
            errors = server.communicate(timeout=60)[1]
        finally:
            server.kill()
    assert (server.returncode, errors) == (0, b""), (server.returncode, errors)


def export_writes_a_library_twice() -> None:
    for _ in range(2):
        files = myoloop.export(CONTROLLER, "bibliothèque")["files"]
    assert "src/kernels/stages/dense.c" in files
    assert b'#include "../matrix.h"\n' in Path("bibliothèque/src/kernels/stages/dense.c").read_bytes()


def demo_meets_its_budget() -> None:
    assert "Within budget" in command("demo")


CHECKS: list[Callable[[], None]] = [
    stored_controllers_give_their_bits,
    decode_and_the_board_write_the_stored_rows,
    an_open_file_costs_no_result,
    a_boards_folder_has_one_user,
    ctrl_c_switches_a_board_off,
    export_writes_a_library_twice,
    demo_meets_its_budget,
]


def main(wanted: list[str]) -> int:
    """Runs the checks that are named, or all."""
    if Path(myoloop.__file__).is_relative_to(ROOT / "host"):
        sys.exit("this is the checkout's myoloop; install a wheel in another environment")
    checks = [{check.__name__: check for check in CHECKS}[name] for name in wanted] or CHECKS
    failed = 0
    with tempfile.TemporaryDirectory(prefix="myoloop é握 ") as folder, chdir(folder):
        for check in checks:
            print(check.__name__, flush=True)
            try:
                check()
            except Exception:
                traceback.print_exc()
                failed += 1
    print(f"{len(checks) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
