#!/usr/bin/env bash
# Lints what `export` writes, and runs it through each compiler and on each processor.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python -m myoloop export tests/stored/version1/reach-esn.myo -o "$work/library" --name wearer >/dev/null
cp -r host/myoloop/exporting/templates/{native,target} "$work"
tidy() { clang-tidy --quiet --config-file=.clang-tidy --header-filter='(wearer.*|recording|runtime|machine)\.h' "$@"; }
tidy "$work"/library/{src,extras}/*.c "$work/native/module.c" -- -std=c11 "-I$work/library"
tidy "$work/target/harness.c" -- -std=c11 "-I$work/library" --target=thumbv6m-none-eabi -ffreestanding \
    -DCALIBRATION_INSTRUCTIONS=2

OMP_NUM_THREADS=1 python -m pytest --quiet tests/host/exporting/slow_targets.py
