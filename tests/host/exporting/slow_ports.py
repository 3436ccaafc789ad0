"""The native module on MicroPython's own QEMU port, for each architecture but the PC's. Run it by hand:

    MPY_DIR=path/to/micropython pytest tests/host/exporting/slow_ports.py

MPY_DIR is MicroPython's source, in which this builds three interpreters. They need Debian's gcc-arm-none-eabi,
gcc-riscv64-unknown-elf and libnewlib-dev.
"""

import base64
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from export_rig import attempt, counts_of, signal_for
from myoloop import Controller, export
from myoloop.exporting.micropython import ARCHITECTURES
from myoloop_bindings.pipeline import Pipeline

# A board of the port, what its build needs, and a QEMU for it. The port turns native code off for its Cortex-M0.
M0 = (
    "MICROBIT",
    "-DMICROPY_EMIT_THUMB=1 -DMICROPY_EMIT_THUMB_ARMV7M=0",
    "qemu-system-arm -M microbit -global nrf51-soc.flash-size=1048576 -global nrf51-soc.sram-size=262144",
)
RV32 = ("VIRT_RV32", "-isystem /usr/include/newlib", "qemu-system-riscv32 -M virt -bios none")
PORTS = {
    "armv6m": M0,
    "armv7m": ("MPS2_AN385", "", "qemu-system-arm -M mps2-an385"),
    "armv7emsp": ("MPS2_AN385", "", "qemu-system-arm -M mps2-an386"),
    "armv7emdp": ("MPS2_AN385", "", "qemu-system-arm -M mps2-an500"),
    "rv32imc": RV32,
}

FILE_SYSTEM = """
import binascii, gc, io, machine, micropython, sys, vfs
from array import array
files = {}
class Files:
    def mount(self, *_): pass
    def stat(self, path):
        if path[1:] not in files: raise OSError(2)
        return (0x8000,) + (0,) * 9
    def open(self, path, mode):
        return io.BytesIO(b"".join(files.pop(path[1:])))
vfs.mount(Files(), "/files")
sys.path.append("/files")
"""
DECODER = """
import wearer
decoder, frame = wearer.Decoder(), array("i", [0] * wearer.INPUTS)
def feed(text):
    counts = array("i", binascii.a2b_base64(text))
    micropython.heap_lock()
    for at in range(len(counts)):
        frame[at % len(frame)] = counts[at]
        stepped = (at + 1) % len(frame) == 0 and decoder.push(frame)
    micropython.heap_unlock()
    print("\\nrow", list(decoder.outputs))
print("\\npassed", wearer.self_test())
"""


def interpreter(board, flags):
    port = Path(os.environ["MPY_DIR"], "ports/qemu")
    bare = ["LIBS=-nostdlib -lgcc", "RV32_ARCH=rv32imac -misa-spec=2.2"] if board == RV32[0] else []
    result = attempt("make", "-C", port, f"BOARD={board}", "FROZEN_MANIFEST=", f"CFLAGS_EXTRA=-w {flags}", *bare)
    assert result.returncode == 0, result.stderr
    return port / f"build-{board}/firmware.elf"


def sending(name, data):
    yield f"files[{name!r}] = []"
    for at in range(0, len(data), 1024):
        yield f"files[{name!r}].append(binascii.a2b_base64({base64.b64encode(data[at : at + 1024])}))"


def printed_by(qemu, firmware, programs):
    """Types each program at the raw REPL, and waits for its end."""
    options = [
        "-display",
        "none",
        "-monitor",
        "none",
        "-nic",
        "none",
        "-semihosting",
        "-serial",
        "stdio",
        "-kernel",
        firmware,
    ]
    with subprocess.Popen([*qemu.split(), *options], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as board:

        def exchange(text, end):
            board.stdin.write(text.encode())
            answer = b""
            while not answer.endswith(end):
                answer += (byte := board.stdout.read(1))
                assert byte, answer
            assert b"Traceback" not in answer, answer
            return answer.decode()

        try:
            exchange("", b">>> ")
            exchange("\x01", b"exit\r\n>")
            return "".join(exchange(f"{program}\x04", b"\x04>") for program in programs).splitlines()
        finally:
            board.kill()


@pytest.mark.parametrize("architecture", sorted(ARCHITECTURES.keys() - {"x64"}))
def test_it_gives_the_hosts_bits_with_the_heap_locked(architecture, tmp_path):
    controller = Controller.load(Path(__file__).parents[2] / "stored/version1/fingers.myo")
    export(controller, tmp_path, micropython=architecture)
    native = bytearray((tmp_path / "_wearer.mpy").read_bytes())
    if architecture.startswith("armv7em"):  # the port is built for an M3, and would refuse code that its QEMU can run
        native[2] = ARCHITECTURES["armv7m"].number << 2 | native[2] & 3
    counts = counts_of(controller, signal_for(controller, seconds=2))
    steps = counts.reshape(-1, controller.step_samples * controller.inputs)
    programs = [
        FILE_SYSTEM,
        *sending("_wearer.mpy", native),
        *sending("wearer.py", (tmp_path / "wearer.py").read_bytes()),
        DECODER,
        *(f"feed({base64.b64encode(step.tobytes())})" for step in steps),
    ]
    board, flags, qemu = PORTS[architecture]
    lines = printed_by(qemu, interpreter(board, flags), programs)
    assert "passed True" in lines
    rows = [json.loads(line.removeprefix("row")) for line in lines if line.startswith("row")]
    assert np.array_equal(rows, Pipeline(controller.to_bytes()).run(counts))
