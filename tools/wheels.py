"""Builds a wheel for each system into dist/, with zig as the compiler for all. Run it with `make wheels`.

Each wheel holds the kernels, the emulator and the same firmware, and suits every Python from 3.11 on.
"""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class System(NamedTuple):
    cmake_name: str
    zig_target: str
    wheel_tag: str


SYSTEMS = {
    "linux-x86_64": System("Linux", "x86_64-linux-gnu.2.17", "manylinux_2_17_x86_64"),
    "linux-aarch64": System("Linux", "aarch64-linux-gnu.2.17", "manylinux_2_17_aarch64"),
    "windows-x86_64": System("Windows", "x86_64-windows-gnu", "win_amd64"),
    "macos-x86_64": System("Darwin", "x86_64-macos.11.0", "macosx_11_0_x86_64"),
    "macos-arm64": System("Darwin", "aarch64-macos.11.0", "macosx_11_0_arm64"),
}


def build(name: str, output: Path) -> None:
    system, builds = SYSTEMS[name], ROOT / "build" / "wheels"
    zig = Path(importlib.import_module("ziglang").__path__[0], "zig.exe" if sys.platform == "win32" else "zig")
    settings = {
        "build-dir": builds / name,
        "wheel.tags": f"py3-none-{system.wheel_tag}",
        "install.strip": "false",  # there is no debugging information, and a macOS library must stay as it was signed
        "cmake.define.CMAKE_TOOLCHAIN_FILE": ROOT / "tools" / "zig.cmake",
        "cmake.define.CMAKE_SYSTEM_NAME": system.cmake_name,
        "cmake.define.MYO_ZIG": zig.as_posix(),
        "cmake.define.MYO_ZIG_TARGET": system.zig_target,
        "cmake.define.MYO_FIRMWARE_PARENT": builds.as_posix(),
    }
    pip = [
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        f"--wheel-dir={output}",
    ]
    subprocess.run([*pip, *(f"--config-settings={key}={value}" for key, value in settings.items()), ROOT], check=True)
    print(*output.glob(f"myoloop-*-{system.wheel_tag}.whl"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SYSTEMS, action="append", help="a system; it may be given again")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="the folder for the wheels")
    arguments = parser.parse_args()
    for name in arguments.only or SYSTEMS:
        build(name, arguments.output)


if __name__ == "__main__":
    main()
