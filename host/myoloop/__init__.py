"""From forearm EMG to a fixed-point prosthesis controller. What ``__all__`` names is public; the rest is private.

This module only gathers those names. It may use every package but ``cli``, and none of them uses it.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from myoloop.api.benching import bench
    from myoloop.api.conversion import convert
    from myoloop.api.demonstration import demo
    from myoloop.api.emulation import emulate
    from myoloop.api.inspection import inspect
    from myoloop.api.recipes import recipe
    from myoloop.api.training import train
    from myoloop.board import flash, stream, tune
    from myoloop.board.doctor import doctor
    from myoloop.board.recalibration import recalibrate
    from myoloop.board.tuning import status
    from myoloop.controller import Controller
    from myoloop.decoding import Decoded, decode
    from myoloop.errors import DeviceError, InputError, MyoloopError
    from myoloop.evaluation import evaluate
    from myoloop.experiments.tasks import simulate
    from myoloop.exporting import export
    from myoloop.fitting.publishing import publish
    from myoloop.fitting.serving import fitting_page
    from myoloop.fitting.terminal import calibrate
    from myoloop.recordings import Recording, read_recording

__all__ = [
    "Controller",
    "Decoded",
    "DeviceError",
    "InputError",
    "MyoloopError",
    "Recording",
    "bench",
    "calibrate",
    "convert",
    "decode",
    "demo",
    "doctor",
    "emulate",
    "evaluate",
    "export",
    "fitting_page",
    "flash",
    "inspect",
    "publish",
    "read_recording",
    "recalibrate",
    "recipe",
    "simulate",
    "status",
    "stream",
    "train",
    "tune",
]

# Each name is imported on first use, so that a command loads only what it runs.
_HOMES = {
    "api.benching": ("bench",),
    "api.conversion": ("convert",),
    "api.demonstration": ("demo",),
    "api.emulation": ("emulate",),
    "api.inspection": ("inspect",),
    "api.recipes": ("recipe",),
    "api.training": ("train",),
    "board": ("flash", "stream", "tune"),
    "board.doctor": ("doctor",),
    "board.recalibration": ("recalibrate",),
    "board.tuning": ("status",),
    "controller": ("Controller",),
    "decoding": ("Decoded", "decode"),
    "errors": ("DeviceError", "InputError", "MyoloopError"),
    "evaluation": ("evaluate",),
    "experiments.tasks": ("simulate",),
    "exporting": ("export",),
    "fitting.publishing": ("publish",),
    "fitting.serving": ("fitting_page",),
    "fitting.terminal": ("calibrate",),
    "recordings": ("Recording", "read_recording"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
