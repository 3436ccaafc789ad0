import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gasp"], "did you mean 'grasp'"),
        (["grasp", "--trials", 0], "from 1 to"),
        (["grasp", "--seed", -1], "the seed must be"),
        (["grasp", "--report", "no/such/folder/out.html"], "does not exist"),
        (["reach", "--port", "emulator"], "has no option 'port'"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(cli, arguments, message):
    result = cli("simulate", *arguments)
    assert (result.code, message in result.err) == (2, True)


def test_without_mujoco_it_gives_the_install_command():
    script = "import sys; sys.modules['mujoco'] = None; from myoloop.cli import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", script, "simulate", "carry"], capture_output=True, text=True, check=False
    )
    assert (result.returncode, "[simulation]" in result.stderr) == (2, True)
