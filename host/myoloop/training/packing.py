"""Turns a finished model into a controller file."""

from dataclasses import astuple

from myoloop.controller import Controller, container
from myoloop.controller.controller import ELBOW, ENVELOPE, TIED, json_bytes, setting_names
from myoloop.errors import InputError
from myoloop.model.compiler import Program
from myoloop.model.twin_section import pack_graph
from myoloop.training.model_builder import Fit, ModelBuilder
from myoloop.training.recipe import Recipe


def pack_controller(builder: ModelBuilder, fit: Fit, recipe: Recipe) -> Controller:
    names = ["t", *(output.name for output in fit.outputs)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"a target cannot be named {repeated[0]!r}, as another column of the output is; rename it")
    recording, scaling, program = builder.recording, builder.scaling, Program(builder.graph, fit.signal)
    flags = ENVELOPE * (recording.signal == "envelope") | TIED * scaling.tied | ELBOW * builder.has_elbow
    meta = {
        "recipe": recipe.name,
        "response_ms": None,
        "channels": recording.channel_names,
        "input": {"units": scaling.units, "gain": scaling.gain, "offsets": scaling.offsets},
        "outputs": [astuple(output) for output in fit.outputs],
        "settings": [setting_names(setting) for setting in program.settings],
        "stages": program.stage_names,
    }
    settle_steps = min(round(recipe.options.settle_ms / builder.step_ms), 0xFFFF)
    sections = {
        "META": json_bytes(meta),
        **program.sections(recording.rate, flags, fit.dofs, settle_steps),
        "twin": pack_graph(builder.graph, fit.signal),
    }
    return Controller(container.pack(sections), "the trained controller")
