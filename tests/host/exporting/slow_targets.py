"""Every stage, by each compiler and on each processor. .ci/checks/export.sh runs this; `make test` does not."""

from pathlib import Path

import pytest

from export_rig import STRICT, decoded_text, need, run, samples_text, signal_for, sources
from myoloop import Controller, bench, export, train
from myoloop.exporting.targets import TARGETS
from myoloop.simulated_wearer.wearer import simulated_recording
from stage_rig import STORED

KB = 1000


def with_every_stage():
    """Few of the stored controllers that hold every stage between them."""
    stages = {path: set(Controller.load(path).stage_names) for path in STORED}
    missing, chosen = set().union(*stages.values()), []
    while missing:
        chosen.append(max(stages, key=lambda path: len(stages[path] & missing)))
        missing -= stages[chosen[-1]]
    return chosen


every_stage = pytest.mark.parametrize("path", with_every_stage(), ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def grips():
    return train(simulated_recording(seed=1, channels=8, rate=1000, repetitions=1, hold_s=0.5), "grips")


@every_stage
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_cmake_builds_a_replay_that_prints_what_decode_writes(path, compiler, tmp_path):
    need("cmake", compiler)
    controller, build = Controller.load(path), tmp_path / "library/build"
    export(path, build.parent)
    run(
        "cmake",
        "-S",
        build.parent,
        "-B",
        build,
        f"-DCMAKE_C_COMPILER={compiler}",
        f"-DCMAKE_C_FLAGS={' '.join(STRICT)}",
    )
    run("cmake", "--build", build)
    recording = signal_for(controller)
    assert run(build / "replay", input=samples_text(recording)) == decoded_text(controller, recording, tmp_path)
    assert "100% tests passed" in run("ctest", "--no-tests=error", cwd=build)


# The portable code, and that with the DSP instructions. The other targets run one of the two, on `grips` below.
@every_stage
@pytest.mark.parametrize("target", ["cortex-m0plus", "cortex-m33"])
def test_a_target_gives_the_hosts_bits(path, target):
    need(TARGETS[target].qemu.split()[0])
    controller = Controller.load(path)
    recording = signal_for(controller)
    result = bench(controller, target=target, recording=recording)  # which raises if one bit differs
    assert result["same_bits_steps"] > recording.samples // controller.step_samples


@pytest.mark.parametrize("target", TARGETS)
def test_grips_on_8_channels_is_small(grips, target):
    need(TARGETS[target].qemu.split()[0])
    result = bench(grips, target=target)
    assert result["code_bytes"] <= 16 * KB
    assert result["ram_bytes"] <= 12 * KB


def test_it_needs_only_memset_and_memcpy_and_has_no_variables(grips, tmp_path):
    need("arm-none-eabi-gcc")
    result = export(grips, tmp_path / "library")
    flags = ["-mthumb", "-mcpu=cortex-m4", "-Os", "-ffreestanding", "-nostdlib", *STRICT]
    run("arm-none-eabi-gcc", *flags, "-r", *sources(tmp_path / "library"), "-o", whole := tmp_path / "whole.o")
    undefined = run("arm-none-eabi-nm", "--undefined-only", "--format=just-symbols", whole).split()
    assert {name for name in undefined if not name.startswith("__aeabi_")} <= {"memset", "memcpy"}
    defined = run("arm-none-eabi-nm", "--extern-only", "--defined-only", "--format=just-symbols", whole).split()
    assert all(name.startswith("wearer_") for name in defined)
    text, data, bss = map(int, run("arm-none-eabi-size", whole).splitlines()[1].split()[:3])
    assert (data, bss) == (0, 0)
    assert text - result["controller_bytes"] <= 16 * KB  # with the self-test, and whatever a linker would drop


def test_arduino_builds_the_example(grips, tmp_path):
    need("arduino-builder", "arm-none-eabi-g++")
    export(grips, library := tmp_path / "libraries/left", name="left")
    (tmp_path / "build").mkdir()
    hardware = ["-hardware", "/usr/share/arduino-builder", "-hardware", Path(__file__).with_name("arduino")]
    places = ["-tools", tmp_path / "build", "-libraries", library.parent, "-build-path", tmp_path / "build"]
    sketch = library / "examples/Decode/Decode.ino"
    assert "warning" not in run("arduino-builder", *hardware, *places, "-fqbn", "myoloop:stub:m0plus", sketch).lower()
    assert "left_myo_pipeline_push" in run("arm-none-eabi-nm", tmp_path / "build/Decode.ino.elf")
