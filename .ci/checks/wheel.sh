#!/usr/bin/env bash
# Installs from a git URL, which builds the wheel, and runs the commands away from the checkout.
set -euo pipefail
root=$PWD
place=$(mktemp -d)
trap 'rm -rf "$place"' EXIT
cd "$place"
python -m venv --without-pip venv
python -m pip --python venv/bin/python install --quiet --no-deps "git+file://$root"
# The dependencies come from the checkout's environment. A path added this way does not bring its editable myoloop.
site() { "$1" -c 'import sysconfig; print(sysconfig.get_path("purelib"))'; }
site python >"$(site venv/bin/python)/dependencies.pth"

venv/bin/python - "$root" <<'PYTHON'
"""Every file of the packages is installed, and every public name imports from there."""
import subprocess
import sys
from pathlib import Path

import myoloop

installed = Path(myoloop.__file__).parents[1]
assert installed.is_relative_to(Path.cwd().resolve()), installed
listing = ["git", "-C", sys.argv[1], "ls-tree", "-r", "--name-only", "HEAD"]
packages = ("host/myoloop/", "kernels/myoloop_kernels/", "bindings/myoloop_bindings/")
files = [name for name in subprocess.check_output(listing, text=True).splitlines() if name.startswith(packages)]
missing = [name for name in files if not (installed / name.partition("/")[2]).exists()]
assert files and not missing, missing
for name in myoloop.__all__:
    getattr(myoloop, name)
PYTHON

myoloop() { venv/bin/myoloop "$@"; }
myoloop demo
venv/bin/python - <<'PYTHON'
from myoloop.recordings import write_recording
from myoloop.simulated_wearer.wearer import simulated_recording

write_recording(simulated_recording(repetitions=2, hold_s=0.5), "wearer.npz")
PYTHON
{
    myoloop convert wearer.npz -o wearer.csv
    myoloop inspect wearer.csv
    myoloop recipe zhuang >mine.toml
    myoloop train wearer.npz -o wearer.myo --recipe mine.toml --test-reps 2 --hand servo
    myoloop evaluate wearer.myo wearer.npz --report report.html
    myoloop decode wearer.myo wearer.npz -o host.csv
    myoloop flash wearer.myo --port emulator:board
    myoloop tune --port emulator:board
    myoloop stream --port emulator:board --replay wearer.npz -o board.csv
    myoloop bench wearer.myo
    myoloop export wearer.myo -o library
    cmake -S library -B library/build
    cmake --build library/build
    library/build/replay --self-test
} >/dev/null
cmp host.csv board.csv
