"""The controller file: its sections, its inputs and outputs, and the rows that decoding it gives.

May use ``recordings``, the layers below that, and the bindings, whose C loader checks a file. How a controller is
made is the business of ``model`` and ``training``.
"""

from pathlib import Path

from myoloop.controller.container import MAGIC
from myoloop.controller.controller import Controller
from myoloop.controller.ports import ONE, Output, Setting
from myoloop.files import PathLike

__all__ = ["ONE", "Controller", "Output", "Setting", "as_controller", "is_controller"]


def is_controller(path: PathLike) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def as_controller(controller: Controller | PathLike) -> Controller:
    return controller if isinstance(controller, Controller) else Controller.load(controller)
