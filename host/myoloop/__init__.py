"""From forearm EMG to a fixed-point prosthesis controller. What ``__all__`` names is public; the rest is private."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop.api.demonstration import demo
    from myoloop.api.emulation import emulate
    from myoloop.api.inspection import inspect
    from myoloop.api.training import train
    from myoloop.board import bench, flash, stream, tune
    from myoloop.controller import Controller
    from myoloop.decoding import Decoded, decode
    from myoloop.errors import DeviceError, InputError, MyoloopError
    from myoloop.evaluation import evaluate
    from myoloop.experiments.tasks import simulate
    from myoloop.recordings import Recording, read_recording
    from myoloop.recordings.writing import convert

__all__ = [
    "Controller",
    "Decoded",
    "DeviceError",
    "InputError",
    "MyoloopError",
    "Recording",
    "bench",
    "convert",
    "decode",
    "demo",
    "emulate",
    "evaluate",
    "flash",
    "inspect",
    "read_recording",
    "simulate",
    "stream",
    "train",
    "tune",
]

# Each name is imported on first use, so that a command loads only what it runs.
_HOMES = {
    "board": ("bench", "flash", "stream", "tune"),
    "controller": ("Controller",),
    "decoding": ("Decoded", "decode"),
    "api.demonstration": ("demo",),
    "api.emulation": ("emulate",),
    "errors": ("DeviceError", "InputError", "MyoloopError"),
    "evaluation": ("evaluate",),
    "recordings": ("Recording", "read_recording"),
    "api.inspection": ("inspect",),
    "recordings.writing": ("convert",),
    "experiments.tasks": ("simulate",),
    "api.training": ("train",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
