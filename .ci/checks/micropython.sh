#!/bin/bash
# Compiles the MicroPython client and an exported module for their boards, and type-checks them against those boards' stubs.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# check PORT ARCHITECTURE: the files in $work/PORT/board.
check() {
    for file in "$work/$1"/board/*.py; do
        python -m mpy_cross "-march=$2" "$file" -o "$work/compiled.mpy"
        test -s "$work/compiled.mpy"
        rm "$work/compiled.mpy"
    done
    # The stubs replace the standard library's, so they stay out of the environment.
    python -m pip install --quiet --disable-pip-version-check --target "$work/$1/stubs" "micropython-$1-stubs==1.29.*"
    echo '{"include": ["board"], "stubPath": "stubs", "typeshedPath": "stubs", "reportMissingModuleSource": false}' \
        >"$work/$1/pyrightconfig.json"
    PYRIGHT_PYTHON_IGNORE_WARNINGS=1 python -m pyright --warnings --project "$work/$1"
}

mkdir -p "$work/stm32/board"
cp device/micropython/{myoloop_client,example}.py "$work/stm32/board"
python device/micropython/generate.py "$work/stm32/board"
check stm32 armv7emsp

python -m myoloop export tests/stored/version1/fingers.myo -o "$work/rp2/board" --micropython armv6m >/dev/null
ruff check --quiet --config pyproject.toml --ignore I001 "$work/rp2/board"
check rp2 armv6m
