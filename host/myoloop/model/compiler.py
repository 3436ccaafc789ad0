"""Lays a graph out as the program that the C pipeline runs."""

import struct
from collections.abc import Sequence

import numpy as np

from myoloop.controller import container
from myoloop.controller.ports import Setting
from myoloop.errors import InputError
from myoloop.model.graph import INPUT, Graph
from myoloop.model.stages import Stage
from myoloop.model.stages.gather import Gather
from myoloop.model.stages.pick import Pick

MAX_SIGNALS = 0xFFFF


class Program:
    """The PROG and SETS sections of the stages that ``output`` depends on."""

    def __init__(self, graph: Graph, output: int) -> None:
        self._graph = graph
        self._output = output
        self._records: list[bytes] = []
        self._first = {INPUT: 0}
        self._written = {True: graph.formats[INPUT].width, False: 0}  # lanes, and values
        self.stage_names: list[str] = []
        self.settings: list[Setting] = []
        for signal in graph.needed_for(output):
            node, written = graph.nodes[signal], graph.formats[signal]
            reads = self._adjacent(node.sources)
            self._first[signal] = self._append(node.stage, node.parameters, reads, written.lanes, written.width)

    def _adjacent(self, sources: Sequence[int]) -> range:
        """Where these signals lie side by side, which takes a stage that copies them unless they already do."""
        places = np.concatenate([self._first[s] + np.arange(self._graph.formats[s].width) for s in sources])
        if (np.diff(places) == 1).all():
            return range(places[0], places[-1] + 1)
        lanes = self._graph.formats[sources[0]].lanes
        copy = Pick(places) if lanes else Gather(places)
        first = self._append(copy, places.astype("<u2").tobytes(), range(places.max() + 1), lanes, len(places))
        return range(first, first + len(places))

    def _append(self, stage: Stage, parameters: bytes, reads: range, lanes: bool, width: int) -> int:
        first, settings, parameters = self._written[lanes], stage.settings(), container.padded(parameters, 4)
        if first + width > MAX_SIGNALS:
            raise InputError(f"the controller needs over {MAX_SIGNALS} signals; use fewer channels, features or units")
        header = struct.pack("<4sI4H", stage.tag, len(parameters), reads.start, len(reads), width, len(settings))
        self._records.append(header + parameters)
        self._written[lanes] += width
        self.stage_names.append(stage.name())
        self.settings.extend(settings)
        return first

    def sections(self, rate: float, flags: int = 0, dofs: int = 0, settle_steps: int = 0) -> dict[str, bytes]:
        graph = self._graph
        header = struct.pack(
            "<I10H",
            *(round(rate * 1000), graph.formats[INPUT].width, flags, graph.step_samples),
            *(self._written[True], self._written[False], len(self._records)),
            *(self._first[self._output], graph.formats[self._output].width, dofs, settle_steps),
        )
        return {"SETS": b"".join(setting.row() for setting in self.settings), "PROG": header + b"".join(self._records)}
