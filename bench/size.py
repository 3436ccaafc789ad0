"""Peak memory and processor time of `myoloop decode` on long recordings. See docs/recordings.md.

The input is a simulated wearer's calibration on 32 channels at 2 kHz, repeated. Exits 1 if a run takes 1 GB or more,
or if a minute of the longest recording costs over 1.5 times a minute of the shortest.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from shutil import copyfileobj

CHANNELS, RATE_HZ = 32, 2000
MINUTE = 60 * RATE_HZ
LIMIT_BYTES = 10**9
FORMATS = {
    "npz": "plain.npz",
    "compressed": "compressed.npz",
    "csv": "plain.csv",
    "edf": "plain.edf",
    "gzip": "plain.csv.gz",
}


def prepare(folder: Path) -> None:
    """A controller, and a minute to repeat."""
    import numpy as np

    from myoloop.api.training import train
    from myoloop.simulated_wearer.wearer import simulated_recording

    recording = simulated_recording(seed=1, channels=CHANNELS, rate=RATE_HZ, repetitions=2, hold_s=1.0)
    train(recording, "zhuang").save(folder / "wearer.myo")
    np.save(folder / "minute.npy", np.resize(recording.emg, (MINUTE, CHANNELS)).astype(np.float64))


def write(path: Path, minutes: int) -> None:
    import numpy as np

    from myoloop.recordings import Recording, write_recording
    from myoloop.recordings.paging import gather

    minute = Recording(np.load(path.with_name("minute.npy")), RATE_HZ)
    if ".csv" in path.suffixes:  # formatting one minute and repeating its text is much quicker than convert
        rows = [",".join(f"{value:.6g}" for value in row) for row in minute.emg.tolist()]
        with gzip.open(path, "wt", compresslevel=1) if path.suffix == ".gz" else path.open("w") as file:
            file.write(f"t,{','.join(minute.channel_names)}\n")
            file.writelines(f"{row / RATE_HZ:.4f},{rows[row % MINUTE]}\n" for row in range(minutes * MINUTE))
        return
    write_recording(replace(minute, emg=gather([minute.emg] * minutes)), path)
    if path.name == FORMATS["compressed"]:
        with zipfile.ZipFile(path) as plain:
            path.unlink()
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
                for name in plain.namelist():
                    with plain.open(name) as source, packed.open(name, "w", force_zip64=True) as target:
                        copyfileobj(source, target)


def apart(work: Callable[..., None], *arguments: object) -> None:
    """A child starts with its parent's peak memory, so this process must never hold the data."""
    process = get_context("spawn").Process(target=work, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(f"{work.__name__} failed")


def decode(path: Path) -> tuple[int, float, int]:
    """Peak resident bytes, processor seconds, and the rows written."""
    output = path.with_name("out.csv")
    command = [sys.executable, "-m", "myoloop", "decode", path.with_name("wearer.myo"), path, "-o", output]
    with subprocess.Popen([*map(str, command), "--signal", "raw"], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"decode failed on {path.name}")
    with output.open() as file:
        rows = sum(1 for _ in file) - 1
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), usage.ru_utime + usage.ru_stime, rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, nargs="+", default=[6, 60])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    arguments = parser.parse_args()
    passed = True
    print("| format | minutes | file, MB | steps | peak memory, MB | CPU, s | CPU per minute, s |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        apart(prepare, Path(folder))
        for kind in arguments.formats:
            path, paces = Path(folder, FORMATS[kind]), []
            for minutes in sorted(arguments.minutes):
                apart(write, path, minutes)
                peak_bytes, seconds, rows = decode(path)
                paces.append(seconds / minutes)
                sizes = f"{path.stat().st_size / 1e6:.0f} | {rows} | {peak_bytes / 1e6:.0f}"
                print(f"| {kind} | {minutes} | {sizes} | {seconds:.1f} | {paces[-1]:.2f} |", flush=True)
                passed &= peak_bytes < LIMIT_BYTES and paces[-1] <= 1.5 * paces[0]
                path.unlink()
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
