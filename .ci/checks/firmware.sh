#!/bin/bash
# The firmware's sizes, its static checks, and a short run of each fuzzer.
set -euo pipefail

mkdir -p build/device
python device/tools/protocol_header.py device/protocol.toml build/device/protocol.h
python - <<'PYTHON'
from myoloop.board.link.messages import firmware_file

print(firmware_file("sizes.json").read_text())
PYTHON

find device tests/device -name '*.[ch]' -print0 | xargs -0 clang-format --dry-run --Werror
find device -name '*.c' -print0 | xargs -0 -P 2 -I {} clang-tidy --quiet {} -- --target=thumbv7em-none-eabihf \
    -std=gnu11 -ffreestanding -Idevice -Idevice/boards/include -Idevice/boards/stm32f405 -Ikernels/c/include \
    -Ibuild/device 2> >(grep -v 'warnings\? generated' >&2)

python tests/device/fuzz.py 8
