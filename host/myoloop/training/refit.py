"""The board's refit of an ``everyday`` controller, run on a recording. It is the same C, and so the same bits."""

from dataclasses import replace

import numpy as np

from myoloop.arrays import Ints
from myoloop.controller import Controller
from myoloop.errors import InputError
from myoloop.model.stages.drive import Drive
from myoloop.model.stages.intent import Intent
from myoloop.model.stages.prototypes import Prototypes
from myoloop.model.twin_section import graph_of, pack_graph
from myoloop.recordings import Recording
from myoloop.training.adaptation import PreviousController, require_same
from myoloop.training.postures import WRIST
from myoloop_bindings.refit import RefitRefused, RefittablePipeline


def is_refittable(controller: Controller) -> bool:
    return Prototypes.name() in controller.stage_names


def refit(old: Controller, recording: Recording) -> Controller:
    """The controller refitted to the recording's labelled steps. Only its prototypes change."""
    chunks, previous = old.counts(recording), PreviousController.of(old)
    labels = previous.stage(Intent).labels
    names = [old.training.get("chosen", {}).get("classes", {}).get(str(label), f"class {label}") for label in labels]
    numbers = _numbers(recording, labels, names)[old.step_samples - 1 :: old.step_samples]
    present = set(numbers.tolist())
    needed = [n for n in range(len(labels)) if n in present or not _may_be_left_out(old, previous, n)]
    require_same("classes", (names[n] for n in needed), (names[n] for n in needed if n in present))

    pipeline, steps = RefittablePipeline(old.to_bytes()), iter(numbers.tolist())
    try:
        pipeline.begin()
        for chunk in chunks:
            for start in range(0, len(chunk) - old.step_samples + 1, old.step_samples):
                pipeline.run(chunk[start : start + old.step_samples])
                pipeline.gather(next(steps))
        new = Controller(pipeline.finish())
    except RefitRefused as refusal:
        raise InputError(f"the refit is refused: {refusal.words(names)}") from None

    graph, output = graph_of(old)
    for signal, node in graph.nodes.items():
        if isinstance(node.stage, Prototypes):
            graph.nodes[signal] = replace(node, stage=node.stage.refitted(pipeline.new_parameters))
    return new.with_section("twin", pack_graph(graph, output))


def _may_be_left_out(old: Controller, previous: PreviousController, number: int) -> bool:
    """The board leaves out what its hand cannot show: a movement of the wrist, or one with no posture."""
    if number == 0 or old.section("HAND") is None:
        return False
    digits = [output.name not in WRIST for output in old.outputs[: old.dofs]]
    return not np.nan_to_num(previous.stage(Drive).goals[number, digits]).any()


def _numbers(recording: Recording, labels: Ints, names: list[str]) -> Ints:
    """Each sample's class in the controller, or -1. Names are matched first, as each file may number its own."""
    if recording.labels is None:
        raise InputError(f"{recording.source or 'the recording'} has no labels, and a refit needs each movement's")
    found, places = np.unique(recording.labels, return_inverse=True)
    by_name, numbers = {name.lower(): number for number, name in enumerate(names)}, []
    for label in found.tolist():
        name = recording.label_names.get(label, "").lower()
        same_label = int(np.argmax(labels == label)) if label in labels else None
        unnamed = same_label is not None and (not name or label == 0 or names[same_label] == f"class {label}")
        number = -1 if label == -1 else by_name.get(name, same_label if unnamed else None)
        if number is None:
            require_same("classes", names, (recording.label_names.get(n, n) for n in found.tolist() if n != -1))
        numbers.append(number)
    return np.array(numbers, np.int64)[places]
