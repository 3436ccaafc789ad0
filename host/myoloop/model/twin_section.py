"""The unquantised stages, as the file's ``twin`` section: the length of a JSON index, the index, then its arrays."""

import json
import math
import struct
from dataclasses import fields
from typing import Any

import numpy as np

from myoloop.controller.controller import Controller, json_bytes
from myoloop.errors import InputError
from myoloop.model.graph import INPUT, Graph
from myoloop.model.stages import stage_named

_TYPES = {"f": "<f8", "i": "<i8"}


def pack_graph(graph: Graph, output: int) -> bytes:
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            kind = "f" if value.dtype.kind == "f" else "i"
            place = {"type": kind, "shape": value.shape, "at": len(arrays)}
            arrays.extend(value.astype(_TYPES[kind]).tobytes())
            return place
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    kept = [INPUT, *graph.needed_for(output)]
    index = json_bytes(
        [
            {
                "stage": node.stage.name(),
                "sources": [kept.index(source) for source in node.sources],
                "fields": {field.name: plain(getattr(node.stage, field.name)) for field in fields(node.stage)},
            }
            for node in (graph.nodes[signal] for signal in kept[1:])
        ]
    )
    return struct.pack("<I", len(index)) + index + arrays


def graph_of(controller: Controller) -> tuple[Graph, int]:
    """A controller's graph, and the signal that is its output."""
    section = controller.section("twin")
    if section is None:
        raise InputError("this copy of the controller has no float parameters; use the file that train wrote")
    try:
        return _unpack(section, Graph(controller.inputs, controller.step_samples))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, struct.error) as error:
        raise InputError(f"the controller's float parameters are damaged ({error}); train a new one") from None


def _unpack(section: bytes, graph: Graph) -> tuple[Graph, int]:
    start = 4 + struct.unpack_from("<I", section)[0]

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            array = np.frombuffer(section, _TYPES[value["type"]], math.prod(value["shape"]), start + value["at"])
            return array.reshape(value["shape"]).copy()
        return tuple(map(restored, value)) if isinstance(value, list) else value

    output = INPUT
    for node in json.loads(section[4:start]):
        stage = stage_named(node["stage"])(**{name: restored(value) for name, value in node["fields"].items()})
        output = graph.add(stage, *node["sources"])
    return graph, output
