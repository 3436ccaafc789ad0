"""The verb ``train``: reads the recordings, fits a recipe, checks the result against a board, and scores it."""

import logging
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

from myoloop.board.link.messages import CONSTANTS
from myoloop.board.live_limits import note_live_use
from myoloop.controller import Controller, as_controller
from myoloop.controller.controller import json_bytes
from myoloop.errors import InputError
from myoloop.evaluation import evaluate
from myoloop.files import PathLike
from myoloop.hands import attach
from myoloop.recordings import Recording, as_recording, concatenate, split_repetitions
from myoloop.recordings.fingerprints import fingerprints
from myoloop.recordings.quality import channel_quality
from myoloop.training.levels import with_levels
from myoloop.training.recipe import Recipe, load_recipe, parse_recipe
from myoloop.training.refit import is_refittable, refit
from myoloop.training.trainer import fit_controller

log = logging.getLogger(__name__)

Source = Recording | PathLike

_HEADLINES = ("r", "r2", "accuracy", "steady_accuracy", "vote_accuracy")


def train(
    recordings: Source | Iterable[Source],
    recipe: PathLike | None = None,
    *,
    test_reps: Iterable[int] = (),
    seed: int = 0,
    mains_hz: float | None = None,
    hand: PathLike | None = None,
    tied_digits: Iterable[Iterable[str]] = (),
    adapt_from: Controller | PathLike | None = None,
    ignore: Source | Iterable[Source] = (),
    postures: Mapping[int | str, str | Mapping[str, float]] | None = None,
) -> Controller:
    """Train a controller on one recording or several.

    ``recipe`` is a built-in name or a TOML file; ``mains_hz``, ``hand``, ``tied_digits`` and ``postures`` replace its
    keys of those names. The repetitions in ``test_reps`` are kept out of training and give the scores in
    ``controller.training``. ``ignore`` holds recordings of activity that must not move the hand. With ``adapt_from``,
    that controller is adapted to the recordings, by its own recipe; one of ``everyday`` is refitted as on the board.
    """
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be from 0 to {2**32 - 1}, not {seed}")
    ties = [list(group) for group in tied_digits] or None
    table = {
        str(key): value if isinstance(value, str) else dict(value) for key, value in (postures or {}).items()
    } or None
    overrides = {"mains_hz": mains_hz, "hand": hand and os.fspath(hand), "tied_digits": ties, "postures": table}
    overrides = {key: value for key, value in overrides.items() if value is not None}
    old = None if adapt_from is None else as_controller(adapt_from)
    chosen = _named_recipe(recipe, old, overrides)  # before the reading, which is slower
    parts, activities = _read(recordings), _read(ignore)
    whole, held_out = concatenate(parts), sorted({int(rep) for rep in test_reps})
    chosen = chosen or load_recipe("grips" if whole.targets is None else "fingers", **overrides)
    training, test = split_repetitions(whole, held_out) if held_out else (whole, whole)

    _note_faults(training, chosen.options.mains_hz)
    if old and is_refittable(old):
        controller, facts = _refitted(old, training, activities, overrides), dict(old.training)
    else:
        controller, facts = fit_controller(training, chosen, seed, old, activities)
        controller = with_levels(controller, training)
    _note_size(controller)
    note_live_use(controller)
    old_marks = old.training.get("fingerprints", []) if old else []
    facts |= {
        "source": whole.source,
        "test_reps": held_out,
        "fingerprints": [*old_marks, *(mark for part in parts for mark in fingerprints(part, held_out))],
    }
    facts["scores"] = _headlines(evaluate(controller.with_section("info", json_bytes(facts)), test, brief=True))
    return controller.with_section("info", json_bytes(facts))


def _read(sources: Source | Iterable[Source]) -> list[Recording]:
    return list(map(as_recording, [sources] if isinstance(sources, Recording | str | os.PathLike) else sources))


def _refitted(old: Controller, recording: Recording, ignore: list[Recording], changes: Mapping[str, Any]) -> Controller:
    if ignore or set(changes) - {"hand"}:
        raise InputError("a refit keeps the postures and what was learnt to ignore; to change those, train a new one")
    return refit(attach(old, changes["hand"]) if changes.get("hand") else old, recording)


def _named_recipe(recipe: PathLike | None, old: Controller | None, overrides: Mapping[str, Any]) -> Recipe | None:
    if old is None:
        return None if recipe is None else load_recipe(recipe, **overrides)
    if recipe is not None or "mains_hz" in overrides:
        raise InputError("an adapted controller keeps its recipe and filters; leave out --recipe and --mains-hz")
    if "recipe" not in old.training:
        raise InputError("this copy of the controller has no record of its training; use the file that train wrote")
    return parse_recipe(old.recipe_name, {**old.training["recipe"], **overrides})


def _note_faults(recording: Recording, mains_hz: float) -> None:
    qualities = channel_quality(recording.emg, recording.rate, recording.signal)
    for name, quality in zip(recording.channel_names, qualities, strict=True):
        if faults := [fault for fault in quality.faults if "hum" not in fault]:
            log.warning("channel %s: %s", name, "; ".join(faults))
    hums = [quality.hum for quality in qualities if quality.hum]
    hum = max(hums, key=lambda hum: hum.share, default=None)
    if hum and hum.mains_hz != mains_hz:
        notch = f"the notch is at {mains_hz:g} Hz" if mains_hz else "there is no notch"
        log.warning("there is hum at %g Hz but %s; train with --mains-hz %g", hum.mains_hz, notch, hum.mains_hz)


def _note_size(controller: Controller) -> None:
    """Not an error, as the host can still run it. A board has the last word, and knows its own memory."""
    most_bytes = CONSTANTS["MAX_CONTROLLER_BYTES"]
    if (size := len(controller.board_bytes())) > most_bytes:
        log.warning(
            "at %d KiB this controller is too large for a board, which holds %d; use fewer units or channels",
            *(size >> 10, most_bytes >> 10),
        )


def _headlines(scores: Mapping[str, Any]) -> dict[str, Any]:
    kept: dict[str, Any] = {
        name: float(scores[name]) if math.isfinite(scores[name]) else None
        for name in _HEADLINES
        if scores.get(name) is not None
    }
    if "dofs" in scores:
        kept["dofs"] = {name: {"r": None, "r2": None} | _headlines(dof) for name, dof in scores["dofs"].items()}
    return kept
