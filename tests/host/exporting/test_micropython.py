"""The native module on MicroPython's Unix port. slow_ports.py runs it on Arm and RISC-V."""

import json
import platform
from pathlib import Path

import numpy as np
import pytest

from export_rig import AWKWARD_NAMES, counts_of, need, run, signal_for, with_outputs_named
from myoloop import Controller, export
from myoloop_bindings.pipeline import Pipeline

PRELUDE = """
import gc, json, micropython, sys, wearer
from array import array
frames = [array("i", frame) for frame in json.load(open("frames.json"))]
"""


@pytest.fixture(scope="module")
def small():
    return with_outputs_named(Controller.load(Path(__file__).parents[2] / "stored/version1/fingers.myo"), AWKWARD_NAMES)


@pytest.fixture(scope="module")
def counts(small):
    return counts_of(small, signal_for(small))


@pytest.fixture(scope="module")
def micropython(small, counts, tmp_path_factory):
    """Runs a program beside the module, and gives the JSON that it prints."""
    need("micropython")
    if platform.machine() != "x86_64":
        pytest.skip("the Unix port loads native modules only on x64")
    folder = tmp_path_factory.mktemp("module")
    export(small, folder, micropython="x64")
    (folder / "frames.json").write_text(json.dumps(counts.tolist()))
    return lambda program: json.loads(run("micropython", "-X", "heapsize=8M", "-c", PRELUDE + program, cwd=folder))


def test_it_gives_the_hosts_bits_with_the_heap_locked(micropython, small, counts):
    passed, names, rows, first = micropython("""
def decode(decoder, rows):
    micropython.heap_lock()
    step = 0
    for frame in frames:
        if decoder.push(frame):
            for index in range(len(decoder.outputs)):
                rows[step][index] = decoder.read_raw(wearer.OUTPUT_NAMES[index])
            step += 1
    micropython.heap_unlock()

decoder = wearer.Decoder()
decoder.set("gain.index", 1.5)
rows = [[None] * len(decoder.outputs) for _ in range(len(frames) // wearer.STEP_FRAMES)]
gc.collect()
decode(decoder, rows)
print(json.dumps([wearer.self_test(), wearer.OUTPUT_NAMES, rows, decoder.read(wearer.OUTPUT_NAMES[0])]))
""")
    pipeline, gain = Pipeline(small.to_bytes()), small.setting_index("gain.index")
    pipeline.set(gain, small.settings[gain].to_raw(1.5))
    assert passed
    assert names == [output.name for output in small.outputs]
    assert np.array_equal(rows, pipeline.run(counts))
    assert first == pytest.approx(rows[-1][0] * small.outputs[0].scale + small.outputs[0].offset)


def test_a_release_forgets_everything(micropython, small):
    moved, released, again = micropython("""
decoder = wearer.Decoder()
def feed():
    for frame in frames:
        decoder.push(frame)
    return list(decoder.outputs)
moved = feed()
decoder.release()
print(json.dumps([moved, list(decoder.outputs), feed()]))
""")
    assert any(moved)
    assert (released, again) == ([0] * len(small.outputs), moved)


def test_bad_arguments_raise(micropython):
    raised = micropython("""
import _wearer
decoder = wearer.Decoder()
def kind(call, *arguments):
    try:
        return call(*arguments)
    except Exception as error:
        return type(error).__name__
print(json.dumps([
    kind(decoder.push, [1, 2, 3]), kind(_wearer.push), kind(decoder.push, array("i", [1])),
    kind(decoder.push, array("f", [1, 2, 3])), kind(_wearer.start, bytearray(8)), kind(decoder.read, "absent"),
    kind(decoder.set, "gain.index", 11), kind(decoder.set, "gain.index", 2**32 / 1000),
    kind(decoder.set, "gain.index", float("nan")), kind(decoder.channel_ok, 1 << 32), kind(decoder.channel_ok, 0),
]))
""")
    assert raised == ["TypeError"] * 2 + ["ValueError"] * 7 + [False, True]
