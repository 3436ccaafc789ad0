"""The native module on MicroPython's Unix port. slow_ports.py runs it on Arm and RISC-V."""

import json
import platform
from pathlib import Path

import numpy as np
import pytest

from export_rig import AWKWARD_NAMES, OtherAdc, counts_of, need, run, signal_for, with_outputs_named
from myoloop import Controller, export
from myoloop_bindings.pipeline import Pipeline

PRELUDE = """
import gc, json, micropython, sys, wearer
from array import array
frames = [array("i", frame) for frame in json.load(open("frames.json"))]
"""


@pytest.fixture(scope="module")
def wearer():
    stored = Controller.load(Path(__file__).parents[2] / "stored/version1-velocity/two-site.myo")
    return OtherAdc(with_outputs_named(stored, AWKWARD_NAMES), bits=16, phase_s=3)


@pytest.fixture(scope="module")
def small(wearer):
    """It moves the hand by a velocity."""
    return wearer.controller


@pytest.fixture(scope="module")
def counts(small):
    return counts_of(small, signal_for(small))


@pytest.fixture(scope="module")
def micropython(small, wearer, counts, tmp_path_factory):
    """Runs a program beside the module, and gives the JSON that it prints."""
    need("micropython")
    if platform.machine() != "x86_64":
        pytest.skip("the Unix port loads native modules only on x64")
    folder = tmp_path_factory.mktemp("module")
    export(small, folder, micropython="x64")
    (folder / "frames.json").write_text(json.dumps(counts.tolist()))
    (folder / "codes.json").write_text(json.dumps(wearer.codes.flatten().tolist()))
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


def test_a_release_forgets_everything_and_a_paused_hand_stays(micropython, small):
    moved, released, again, paused = micropython("""
decoder = wearer.Decoder()
def feed():
    for frame in frames:
        decoder.push(frame)
    return list(decoder.outputs)
moved = feed()
decoder.release()
released, again = list(decoder.outputs), feed()
decoder.pause(True)
decoder.release()
print(json.dumps([moved, released, again, feed()]))
""")
    assert any(moved[: small.dofs])
    assert not any(paused[: small.dofs])
    assert (released, again) == ([0] * len(small.outputs), moved)


def test_the_example_matches_gains_and_drives_a_servo_with_the_heap_locked(micropython, wearer):
    pulses_ns = micropython("""
class machine:  # time passes only while the example idles
    codes, at, pulses, sent = json.load(open("codes.json")), 0, [0] * 200, 0
    Pin = int
    class ADC:
        def __init__(self, pin): pass
        def read_u16(self):
            machine.at += 1
            return machine.codes[machine.at - 1]
    class PWM:
        def __init__(self, pin, freq, duty_ns): pass
        def duty_ns(self, ns):
            if not machine.sent:
                micropython.heap_lock()
            machine.pulses[machine.sent] = ns
            machine.sent += 1
    class Timer:
        def __init__(self, number, freq, callback, hard):
            global tick
            tick = callback
        def deinit(self): pass
    @staticmethod
    def idle():
        if machine.at == len(machine.codes):
            micropython.heap_unlock()
            raise EOFError
        tick(None)

sys.modules["machine"], tick = machine, None
import example
example.print = lambda *_: None
try:
    example.main()
except EOFError:
    print(json.dumps(machine.pulses[: machine.sent]))
""")
    assert pulses_ns == [*(1_500_000 + 122 * wearer.rows[:, 0]), 1_500_000]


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
    kind(decoder.set_gains, [(0, 1)] * 3), kind(decoder.set_gains, [(0, 65536)]), kind(wearer.Match().finish),
]))
""")
    assert raised == ["TypeError"] * 2 + ["ValueError"] * 7 + [False, True] + ["ValueError"] * 3
