"""The board's layer and the front ends' drivers on the emulated chip, under probe.c in place of the application."""

import shutil
import struct
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from boards import ROOT, run
from myoloop.emulator.elf import read_elf
from myoloop.emulator.machine import Machine

REQUESTS = "idle power light write erase erase_watching received clock start stop set fitted servos".split()  # noqa: SIM905
FLAGS = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -O2 -ffreestanding -fbuiltin -nostdlib"
ELBOW = 4
FITTING = ("part", "channels", "gain", "slowest_hz", "fastest_hz", "picovolts", "low_rail", "high_rail")


class Probe:
    def __init__(self, machine, symbols):
        self.machine, self.run, self._symbols = machine, machine.run, symbols
        self.inputs = 0

    def _words(self, name, count):
        return np.frombuffer(self.machine.memory.view(self._symbols[name], 4 * count), "<i4")

    def send(self, request, *arguments):
        words = struct.pack(f"<{1 + len(arguments)}I", REQUESTS.index(request), *arguments)
        self.machine.memory.view(self._symbols["mailbox"], len(words))[:] = words

    def answer(self):
        assert self.machine.run_until(lambda: not self._words("mailbox", 1)[0], 10, 2e-3)
        return self._words("mailbox", 17)[5:].tolist()

    def ask(self, request, *arguments):
        self.send(request, *arguments)
        return self.answer()

    def start(self, rate, channels, flags=0):
        self.inputs = channels + bool(flags & ELBOW)
        return bool(self.ask("start", round(rate * 1000), self.inputs, flags)[0])

    def set(self, *, own_adc=False, lead_off=True, gain=0):
        return bool(self.ask("set", own_adc, lead_off, gain)[0])

    def fitted(self, channels=1, flags=0):
        return dict(zip(FITTING, self.ask("fitted", channels, flags), strict=False))

    def sampled(self):
        return dict(zip(("frames", "corrupt", "missed", "lead_off"), self._words("sampled", 4).tolist(), strict=True))

    def frames(self):
        return self._words("samples", self.sampled()["frames"] * self.inputs).reshape(-1, self.inputs).copy()


@pytest.fixture(scope="session")
def probe_elf(tmp_path_factory):
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("arm-none-eabi-gcc is not installed")
    folder, device = tmp_path_factory.mktemp("probe"), ROOT / "device"
    board = device / "boards/stm32f405"
    script = (board / "image.ld.in").read_text().replace("@FLASH_REGION@", "ORIGIN = 0x08000000, LENGTH = 16K")
    (folder / "probe.ld").write_text(script)
    run(sys.executable, "-B", device / "tools/protocol_header.py", device / "protocol.toml", folder / "protocol.h")
    sources = [
        Path(__file__).with_name("probe.c"),
        *(path for path in board.glob("*.c") if path.name != "boot_vectors.c"),
        *(device / "drivers").glob("front_end*/*.c"),
        device / "drivers/front_end.c",
    ]
    includes = [f"-I{path}" for path in (folder, device, device / "boards/include", board, ROOT / "kernels/c/include")]
    compile_ = ["arm-none-eabi-gcc", *FLAGS.split(), "-ffunction-sections", *includes]
    run(*compile_, "-fno-builtin", "-fno-strict-aliasing", "-c", device / "boards/memory.c", "-o", folder / "memory.o")
    link = ["-Wl,--gc-sections", f"-T{folder / 'probe.ld'}", "-lgcc", "-o", folder / "probe.elf"]
    run(*compile_, *sources, folder / "memory.o", *link)
    return read_elf(folder / "probe.elf")


@pytest.fixture
def probe(probe_elf):
    """Powers a board, with the options of Machine, and waits until it has started."""
    with ExitStack() as machines:

        def power_on(boot_s=0.02, **options):
            image = {part.stored_at: part.data for part in probe_elf.segments if part.data}
            machine = machines.enter_context(Machine(image, **options))
            machine.run(boot_s)
            return Probe(machine, probe_elf.symbols)

        yield power_on
