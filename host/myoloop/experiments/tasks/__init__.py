"""The papers' experiments, on a simulated wearer.

A task is a public module here with ``run(*, seed, trials, report, ...) -> dict``. ``trials`` may be None, for the
task's own number. The result holds ``conditions``, a map from each condition to its scores, and may hold ``notes``,
lines for the command to print under its table.

A task may use ``physics`` and the layers below ``experiments``.
"""

import importlib
import inspect
import pkgutil
from typing import Any

from myoloop.errors import InputError, unknown_name
from myoloop.files import PathLike, check_output

MAX_TRIALS = 10_000


def task_names() -> list[str]:
    """The tasks, as the command spells them."""
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


def simulate(
    task: str, *, seed: int = 0, trials: int | None = None, report: PathLike | None = None, **options: Any
) -> dict[str, Any]:
    """Run an experiment on a simulated wearer and return its scores, under ``conditions``.

    The same seed gives the same result. ``report`` names an HTML page to write. Other options are the task's own,
    such as ``controller`` and ``port``; one that is None is left out.
    """
    name = task.replace("_", "-")
    if name not in task_names():
        raise unknown_name("task", task, task_names())
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be from 0 to {2**32 - 1}, not {seed}")
    if trials is not None and not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"the number of trials must be from 1 to {MAX_TRIALS}, not {trials}")
    given = {option: value for option, value in options.items() if value is not None}
    if report is not None:
        check_output(report, *given.values())
    run = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").run
    for option in given:
        if option not in inspect.signature(run).parameters:
            raise InputError(f"the {name} task has no option {option!r}; leave it out")
    return {"task": name, "simulated": True, "seed": seed, **run(seed=seed, trials=trials, report=report, **given)}
