"""Runs a controller's exported library on another processor under QEMU, and counts its instructions."""

import math
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from myoloop.arrays import Counts, Ints
from myoloop.controller import Controller
from myoloop.errors import DeviceError, InputError, unknown_name
from myoloop.exporting import zig
from myoloop.exporting.library import library_for
from myoloop.exporting.names import DEFAULT_NAME
from myoloop.exporting.rendering import rendered
from myoloop_bindings.pipeline import Pipeline

_MEMORY_BYTES = 4 << 20  # of flash, and of RAM, in each of QEMU's machines
_MOST_BYTES = _MEMORY_BYTES - (256 << 10)  # which leaves room for the code and the stack
_MOST_M4_CYCLES = 10_000_000  # in a step: even ten instructions for each stay within the Arm timer's 24 bits
_CALIBRATION_INSTRUCTIONS = 2_000_000
_RESOLUTION = 10  # instructions, about, for a tick of the slowest timer
_TIMED_STEPS = 8  # of each stimulus, once the windows are full
_TIMEOUT_S = 600
_PACKAGES = {"qemu-system-arm": "qemu-system-arm", "qemu-system-riscv32": "qemu-system-misc"}
# With -icount, QEMU's clocks advance by instructions alone. Semihosting gives the program the files in its folder.
_QEMU_OPTIONS = "-display none -serial none -monitor none -nic none -icount shift=2 -semihosting -kernel image.elf"


@dataclass(frozen=True)
class Target:
    processor: zig.Processor
    qemu: str  # the program and its machine
    flash_address: int
    ram_address: int


TARGETS = {
    # QEMU has no M0+. Its M0 has the same instructions.
    "cortex-m0plus": Target(
        zig.CORTEX_M0PLUS,
        f"qemu-system-arm -M microbit -global nrf51-soc.flash-size={_MEMORY_BYTES} "
        f"-global nrf51-soc.sram-size={_MEMORY_BYTES}",
        0,
        0x2000_0000,
    ),
    "cortex-m7": Target(
        zig.Processor("thumb-freestanding-eabi", "cortex_m7"), "qemu-system-arm -M mps2-an500", 0, 0x2000_0000
    ),
    "cortex-m33": Target(
        zig.Processor("thumb-freestanding-eabi", "cortex_m33+dsp"),
        "qemu-system-arm -M mps2-an505",
        0x1000_0000,
        0x3800_0000,
    ),
    "rv32imc": Target(zig.RV32IMC, "qemu-system-riscv32 -M virt -bios none", 0x8000_0000, 0x8040_0000),
}


@dataclass(frozen=True)
class Run:
    """Whole steps for a decoder that starts afresh. With ``timing``, no step holds and the guard is at its slowest."""

    frames: Counts
    timing: bool

    def on_host(self, controller: Controller) -> Counts:
        pipeline = Pipeline(controller.to_bytes())
        pipeline.c.timing = self.timing
        return pipeline.run(self.frames)


@dataclass(frozen=True)
class Results:
    """A row for each step of all the runs."""

    rows: Ints
    step_instructions: Ints
    last_push_instructions: Ints
    stack_bytes: int
    passed_self_test: bool


def target_named(name: str) -> str:
    """The key in TARGETS, for any of its usual spellings. Refuses a target whose QEMU is absent."""
    plain = name.lower().replace("_", "-").replace("+", "plus")
    key = next((key for key in TARGETS if plain in (key, key.removeprefix("cortex-"))), None)
    if key is None:
        raise unknown_name("target", name, TARGETS)
    program = TARGETS[key].qemu.split()[0]
    if not shutil.which(program):
        raise InputError(
            f"the target {key} needs {program}, which is not on the PATH\n"
            f"on Debian or Ubuntu, run: sudo apt install {_PACKAGES[program]}; elsewhere, install QEMU"
        )
    return key


def build(controller: Controller, target: Target) -> tuple[bytes, dict[str, int]]:
    """The library in a program that runs it, and the library's own sizes."""
    library = library_for(controller, DEFAULT_NAME)
    controller_bytes, decoder_bytes = len(library.facts["program"]), library.facts["ram_bytes"]
    needed_bytes = max(controller_bytes, decoder_bytes + 4 * controller.step_samples * controller.inputs)
    if needed_bytes > _MOST_BYTES or Pipeline(controller.to_bytes()).cycles() > _MOST_M4_CYCLES:
        raise InputError(
            f"a target runs a controller of up to {_MOST_BYTES >> 10} KiB and {_MOST_M4_CYCLES:,} Cortex-M4 cycles a "
            "step, which this one is beyond; use fewer units or channels"
        )
    files = library.source_files | rendered("target", DEFAULT_NAME, {"target": target, "memory_bytes": _MEMORY_BYTES})
    image = zig.linked(files, target.processor, [f"-DCALIBRATION_INSTRUCTIONS={_CALIBRATION_INSTRUCTIONS}"])
    code_bytes = zig.opened(image).get_section_by_name(".library").data_size
    return image, {"code_bytes": code_bytes, "controller_bytes": controller_bytes, "decoder_bytes": decoder_bytes}


def _qemu(target: Target, image: bytes, requests: bytes, options: Sequence[str]) -> bytes:
    command = [*target.qemu.split(), *_QEMU_OPTIONS.split(), *options]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "image.elf").write_bytes(image)
        Path(folder, "runs").write_bytes(requests)
        try:
            done = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT_S, check=False
            )
        except subprocess.TimeoutExpired:
            raise DeviceError(f"{command[0]} did not finish in {_TIMEOUT_S} s; use a smaller controller") from None
        if done.returncode or not Path(folder, "results").exists():
            cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "the program faulted"
            raise DeviceError(f"the library did not run in {command[0]}: {cause}")
        return Path(folder, "results").read_bytes()


def execute(
    controller: Controller,
    target: Target,
    image: bytes,
    runs: Sequence[Run],
    *,
    self_test: bool = True,
    options: Sequence[str] = (),
) -> Results:
    """templates/target/harness.c describes the two files."""
    requests = struct.pack("<I", self_test) + b"".join(
        struct.pack("<II", run.timing, len(run.frames) // controller.step_samples) + run.frames.tobytes()
        for run in runs
    )
    words = np.frombuffer(_qemu(target, image, requests, options), "<i4").astype(np.int64)
    calibration_ticks, stack_bytes, passed = words[-3:].tolist()
    steps = words[:-3].reshape(-1, len(controller.outputs) + 2)
    tens = np.rint(steps[:, -2:] * (_CALIBRATION_INSTRUCTIONS / calibration_ticks / _RESOLUTION)).astype(np.int64)
    return Results(steps[:, :-2], _RESOLUTION * tens[:, 0], _RESOLUTION * tens[:, 1], stack_bytes, bool(passed))


def _runs(controller: Controller, stimuli: Sequence[Counts], signal: Counts) -> list[Run]:
    def looped(frames: Counts) -> Counts:
        steps = max(len(frames) // controller.step_samples, controller.settle_steps + _TIMED_STEPS)
        return frames[np.arange(steps * controller.step_samples) % len(frames)]

    return [Run(looped(signal), timing=False), *(Run(looped(stimulus), timing=True) for stimulus in stimuli)]


def count_instructions(
    controller: Controller, target: str, stimuli: Sequence[Counts], signal: Counts
) -> dict[str, Any]:
    """The library's sizes, and its worst step over the stimuli and the signal. Every step must give the host's bits."""
    image, sizes = build(controller, TARGETS[target])
    runs = _runs(controller, stimuli, signal)
    results = execute(controller, TARGETS[target], image, runs)
    expected = np.concatenate([run.on_host(controller) for run in runs])
    if not results.passed_self_test or not np.array_equal(results.rows, expected):
        raise DeviceError(
            f"the outputs on {target} differ from the host's: a fault in myoloop or zig; please report it"
        )
    return {
        "target": target,
        "compiler": zig.compiler_name(),
        "same_bits_steps": len(expected),
        "step_instructions": int(results.step_instructions.max()),
        "latency_instructions": int(results.last_push_instructions.max()),
        "flash_bytes": sizes["code_bytes"] + sizes["controller_bytes"],
        "ram_bytes": sizes["decoder_bytes"] + results.stack_bytes,
        "stack_bytes": results.stack_bytes,
        **sizes,
    }


def lowest_clock_mhz(counts: dict[str, Any], step_ms: float, budget_ms: float) -> int:
    """At one instruction a cycle: the chip must keep up with the steps, and answer each within the budget."""
    per_ms: float = max(counts["step_instructions"] / step_ms, counts["latency_instructions"] / budget_ms)
    return math.floor(per_ms / 1000) + 1
