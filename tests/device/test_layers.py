import shutil
import subprocess
import sys

import pytest

from boards import ROOT


def check(folder):
    command = [sys.executable, ROOT / "device/tools/layers.py", folder]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_firmware_keeps_to_its_layers():
    result = check(ROOT / "device")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("file", "include", "complaint"),
    [
        ("app/store/storage.c", '"app/control.h"', "app/store/ may not use app/control"),
        ("app/store/storage.c", '"../control.h"', "app/store/ may not use app/control"),
        ("app/telemetry.c", "<app/store/journal.h>", "app/telemetry may not use app/store/"),
        ("drivers/hands/servo.c", '"app/realtime/supervisor.h"', "drivers/ may not use app/realtime/"),
        ("app/realtime/sampler.c", '"drivers/front_ends/ads1298.h"', "private"),
        ("drivers/hands/servo.c", '"chip.h"', "private"),
        ("app/store/journal.c", '"app/store/store.h"', "a circle of includes"),
        ("app/stray.c", '"app/control.h"', "in no layer"),
    ],
)
def test_a_wrong_include_is_refused(tmp_path, file, include, complaint):
    copy = shutil.copytree(ROOT / "device", tmp_path / "device")
    with (copy / file).open("a") as source:
        source.write(f"#include {include}\n")
    result = check(copy)
    assert result.returncode == 1
    assert complaint in result.stderr
