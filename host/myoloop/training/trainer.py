"""Fits a recipe to a recording, and quantises the result into a controller."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from myoloop.controller import Controller
from myoloop.errors import InputError
from myoloop.hands import attach, load_hand
from myoloop.hands.mapping import joint_sources
from myoloop.recordings import Recording
from myoloop.recordings.splicing import with_channel_order
from myoloop.training.activity import with_activity
from myoloop.training.channel_guard import with_guard
from myoloop.training.model_builder import ModelBuilder
from myoloop.training.packing import pack_controller
from myoloop.training.recipe import Recipe
from myoloop.training.response import response_ms


def fit_controller(
    recording: Recording, recipe: Recipe, seed: int, old: Controller | None = None, ignore: Sequence[Recording] = ()
) -> tuple[Controller, dict[str, Any]]:
    """A controller fitted to all of a recording, and the facts of its training."""
    options = recipe.options
    hand = load_hand(options.hand) if options.hand else None
    if old:
        old.check(recording)
        recording = with_channel_order(recording, old.channel_names)
    whole = with_activity(recording, ignore, options.step_ms) if ignore else recording
    builder = ModelBuilder(whole, options.step_ms, seed, recipe.uses_elbow)
    builder.cued_samples = recording.samples
    builder.check_dofs = partial(joint_sources, hand) if hand else None
    with threadpool_limits(1):  # the matrices are small, and the result must not depend on the number of cores
        if old is None:
            fit = recipe.fit(builder, options)
        elif recipe.adapt is None:
            raise InputError(
                f"a {recipe.name} controller cannot be adapted; train a new one, or use everyday, fingers or grips"
            )
        else:
            builder.scaling = old.scaling
            fit = recipe.adapt(builder, options, old)
        if builder.guard_site:
            fit = with_guard(builder, fit, builder.guard_site)
    controller = pack_controller(builder, fit, recipe)
    controller = controller.with_meta(response_ms=response_ms(controller, recording))
    return attach(controller, hand) if hand else controller, {
        "recipe": options.model_dump(mode="json"),
        "seed": seed,
        "seconds": recording.seconds,
        "ignored_seconds": whole.seconds - recording.seconds,
        "chosen": builder.chosen,
        "target_ranges": _target_ranges(controller),
    }


def _target_ranges(controller: Controller) -> dict[str, tuple[float, float]]:
    limits = {setting.name: setting.default for setting in controller.settings}
    names = (output.name for output in controller.outputs[: controller.dofs])
    return {name: (limits[f"min.{name}"], limits[f"max.{name}"]) for name in names if f"min.{name}" in limits}
