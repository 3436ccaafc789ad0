"""Fuzzes the firmware with libFuzzer under the sanitizers: python tests/device/fuzz.py [SECONDS] [TARGET...]

The corpus and any failing input stay in build/fuzz.
"""

import struct
import subprocess
import sys
import zlib
from pathlib import Path

from myoloop.api.training import train
from myoloop.board.link import packets
from myoloop.board.link.messages import REQUESTS
from myoloop.controller import container
from myoloop.simulated_wearer.wearer import simulated_recording
from myoloop.training.recipe import built_in

BUILD = Path(__file__).parents[2] / "build" / "fuzz"
SOURCE = Path(__file__).with_name("native")
MOST_BYTES = {"controller": 100_000, "packets": 5000, "requests": 12_000}


def controllers():
    """One of every recipe, and of every hand, small and without its names."""
    recording = simulated_recording(seed=1, channels=3, rate=1000, protocol="short", repetitions=2, hold_s=0.6)
    trained = [train(recording, recipe) for recipe in built_in()]
    trained += [train(recording, "zhuang-lm", hand=hand) for hand in ("allegro", "ability", "servo")]
    for controller in trained:
        sections = container.unpack(controller.board_bytes())
        yield container.pack({tag: data for tag, data in sections.items() if tag != "META"})


def record(name, **fields):
    payload = REQUESTS[name].request.pack(fields)
    return struct.pack("<BH", REQUESTS[name].id, len(payload)) + payload


def upload(target, file):
    chunks = (record("upload_write", offset=at, data=file[at : at + 2000]) for at in range(0, len(file), 2000))
    return record("upload_begin", target=target, size=len(file), crc=zlib.crc32(file)) + b"".join(chunks)


def sessions(file):
    yield upload(0, file) + record("upload_finish") + record("telemetry", wanted=3) + record("previous_controller")
    yield upload(0, file) + record("bench_begin", uploaded=1) + record("bench_run", steps=2, profile=1)
    yield upload(1, struct.pack("<IIHHI", 0x96F3B83D, 0, 0x200, 0, 8) + bytes(600)) + record("upload_finish")
    yield record("replay_begin", move_hand=1) + record("replay", first=0, samples=bytes(range(180)) * 4)
    yield record("set_settings", count=1, pairs=[0, 1]) + record("save_settings") + record("restore_settings", which=1)
    yield record("acquire", rate_millihz=1_000_000, inputs=4, flags=0) + record("set_clock", mhz=16, save=1)
    yield record("bench_begin", uploaded=0) + record("bench_load", first=0, samples=bytes(90)) + record("bench_result")


def seed():
    files = list(controllers())
    seeds = {
        "controller": files,
        "packets": [packets.encode(packets.Packet(1, 0, 2, bytes([1]) * size)) for size in (0, 246, 250, 2048, 2049)],
        "requests": list(sessions(min(files, key=len))),
    }
    for target, inputs in seeds.items():
        (BUILD / target).mkdir(exist_ok=True)
        for number, data in enumerate(inputs):
            (BUILD / target / f"seed{number}").write_bytes(data)


def main(seconds="10", *targets):
    options = ["-DCMAKE_C_COMPILER=clang", f"-DPython_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", "-S", SOURCE, "-B", BUILD, *options], check=True, stdout=subprocess.DEVNULL)
    subprocess.run(["cmake", "--build", BUILD, "--parallel", "2"], check=True, stdout=subprocess.DEVNULL)
    seed()
    for target in targets or MOST_BYTES:
        limits = [f"-max_total_time={seconds}", f"-max_len={MOST_BYTES[target]}", "-timeout=60", "-seed=1"]
        result = subprocess.run([f"./fuzz_{target}", *limits, target], cwd=BUILD, stderr=subprocess.PIPE, check=False)
        lines = result.stderr.decode(errors="replace").splitlines()
        if result.returncode:
            sys.exit("\n".join(lines[-60:]))
        print(f"{target}: {next(line for line in reversed(lines) if 'DONE' in line)}; {lines[-1]}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
