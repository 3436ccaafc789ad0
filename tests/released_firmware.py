"""The firmware of release 0.1.0, built once from the project's history, as no binary is committed."""

import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import pytest

from boards import ROOT, run

RELEASE = "fcfc294f0af72b806462c6c01af0bce0e8e69e92"


@cache
def released_image():
    """The path of its factory.bin. It needs arm-none-eabi-gcc."""
    image = ROOT / "build" / f"released-{RELEASE[:7]}" / "factory.bin"
    if not image.exists():
        image.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=image.parent) as scratch:
            _build(Path(scratch)).replace(image)  # whole or not at all, as another process may be building too
    return image


def _build(folder):
    archive = subprocess.run(
        ["git", "archive", RELEASE, "device", "kernels/c"], cwd=ROOT, capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip("this clone lacks the release's commit; fetch it with: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as sources:
        sources.extraction_filter = getattr(tarfile, "data_filter", None)
        sources.extractall(folder)
    device, built = folder / "device", folder / "built"
    options = [f"-DPython_EXECUTABLE={sys.executable}", "-DMYO_VERSION=0.1.0"]
    run("cmake", "-S", device, "-B", built, "--toolchain", device / "cmake/gcc.cmake", *options)
    run("cmake", "--build", built)
    return built / "factory.bin"
