"""The layouts of public data sets and of LabChart, known by their variables in any file of named arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError
from myoloop.recordings.loading.clips import join_clips, match_clips
from myoloop.recordings.loading.column_roles import named_column
from myoloop.recordings.loading.contents import Column, Contents, Role, Stream
from myoloop.recordings.loading.epochs import lay_end_to_end
from myoloop.recordings.loading.joining import joined
from myoloop.recordings.loading.named_arrays import as_stream, plain_contents
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.variables import Variables, find, leaf, stated_rate, texts
from myoloop.recordings.notes import note

# The CyberGlove II's two sensors nearest the palm on each digit, of its 22.
FINGER_SENSORS = (1, 2, 4, 5, 7, 8, 11, 12, 15, 16)
NINAPRO_SPARE_SAMPLES = 10  # the relabelled cues of some files differ in length from the EMG


def _needed(variables: Variables, key: str) -> NDArray[Any]:
    if (value := find(variables, key)) is None:
        raise InputError(f"it lacks the variable {key}")
    return value


def _give_roles(contents: Contents, preferred: dict[Role, tuple[str, ...]]) -> None:
    """For each role, the first of those variables that the file has; and no other."""
    columns = [column for stream in contents.streams for column in stream.columns]
    present = {leaf(column.group) for column in columns}
    roles = {next((key for key in keys if key in present), ""): role for role, keys in preferred.items()}
    for column in columns:
        column.role, column.declared = roles.get(leaf(column.group), "other"), True


def _biopatrec(kind: str, variables: Variables, options: Options) -> Contents:
    """Each movement was recorded by itself, as repetitions of a contraction and a rest."""
    rate, on_s, off_s = (float(_needed(variables, key).item()) for key in ("sF", "cT", "rT"))
    names, signals = texts(variables, "mov"), _needed(variables, "tdata")
    samples, movements = len(signals), len(names)
    if not names or signals.size % (samples * movements) or not (on_s > 0 and off_s >= 0 and rate >= 1):
        raise InputError(f"its {movements} movements and their timing do not fit data of shape {signals.shape}")
    emg = signals.reshape(samples, -1, movements).transpose(2, 0, 1).reshape(samples * movements, -1)
    repetition, phase = np.divmod(np.arange(samples), max(1, round((on_s + off_s) * rate)))
    labels = np.outer(np.arange(1, movements + 1), phase < round(on_s * rate)).ravel()
    cues = np.column_stack([labels, np.tile(repetition + 1, movements)])
    channels = [Column(f"emg{at}", "emg", group="emg") for at in range(emg.shape[1])]
    streams = [
        Stream(emg, channels, joins=range(samples, len(emg), samples)),
        Stream(cues, [Column("label", "label"), Column("rep", "rep")]),
    ]
    return Contents(f"BioPatRec ({kind})", streams, rate, "raw", label_names=dict(enumerate(["rest", *names])))


def _ninapro(kind: str, variables: Variables, options: Options) -> Contents:
    contents = plain_contents(f"NinaPro ({kind})", variables)
    _give_roles(
        contents,
        {
            "emg": ("emg",),
            "label": ("restimulus", "stimulus"),
            "rep": ("rerepetition", "repetition"),
            "target": ("glove", "force"),
            "time": ("ts",),
        },
    )
    contents.rest = 0
    emg = next(stream for stream in contents.streams if stream.columns[0].role == "emg")
    near = [s for s in contents.streams if abs(len(s.values) - len(emg.values)) <= NINAPRO_SPARE_SAMPLES]
    samples = min(len(stream.values) for stream in near)
    if samples < len(emg.values):
        note(f"its last {len(emg.values) - samples} samples of EMG have no cues; dropped")
    for stream in near:
        stream.values = stream.values[:samples]
        for at, column in enumerate(stream.columns if len(stream.columns) == 22 else ()):
            column.default = column.role != "target" or at in FINGER_SENSORS
    top = np.asarray(emg.values[:100_000])
    contents.signal = "envelope" if top.min() >= 0 else "raw"
    if contents.rate is None and options.rate is None and find(variables, "ts") is None:
        whole_bytes = np.all((top == np.rint(top)) & (np.abs(top) <= 128))
        contents.rate, which = (
            (100.0, "DB1's envelopes") if contents.signal == "envelope"
            else (200.0, "DB5's Myo armbands") if whole_bytes
            else (2000.0, "the raw databases")
        )  # fmt: skip
        note(f"NinaPro does not store its rate; took the {contents.rate:g} Hz of {which}; if not, use --rate")
    return contents


def _unibo(kind: str, variables: Variables, options: Options) -> Contents:
    contents = plain_contents(f"UniBo-INAIL ({kind})", variables)
    _give_roles(contents, {"emg": ("emg",), "label": ("relabel",), "rep": ("gesturecounter",)})
    contents.signal, contents.rest = "envelope", 1
    if contents.rate is None and options.rate is None:
        contents.rate = 500
        note("UniBo-INAIL does not store its rate; took its 500 Hz; if not, use --rate")
    if options.rest is None and options.labels is None:
        note("its label 1 is rest, and is read as 0")
    return contents


def _labchart(kind: str, variables: Variables, options: Options) -> Contents:
    """One vector holds every block of every channel. Tables of channels × blocks say where each is, from 1."""
    titles, units, data = texts(variables, "titles"), texts(variables, "unittext"), _needed(variables, "data").ravel()
    keys = ("datastart", "dataend", "samplerate", "unittextmap")
    starts, ends, rates, unit_numbers = (_needed(variables, key).reshape(len(titles), -1) for key in keys)
    offsets, scales = (find(variables, key) for key in ("scaleoffset", "scaleunits"))  # of a 16-bit export

    def block(at: int, number: int) -> Stream:
        values = data[int(starts[at, number]) - 1 : int(ends[at, number]), None].astype(np.float64)
        if offsets is not None and scales is not None:
            values = (values + offsets.reshape(starts.shape)[at, number]) * scales.reshape(starts.shape)[at, number]
        unit = units[int(unit_numbers[at, number]) - 1] if unit_numbers[at, number] > 0 else ""
        return Stream(values, [named_column(titles[at], unit)], float(rates[at, number]))

    streams = []
    for at in (at for at in range(len(titles)) if (starts[at] > 0).any()):
        parts = ((f"block {number + 1}", block(at, number)) for number in np.flatnonzero(starts[at] > 0).tolist())
        streams.append(joined(parts, "export each block by itself")[0])
        if (starts[at] > 0).sum() < (starts > 0).any(axis=0).sum():
            streams[-1].columns[0].fault = f"{titles[at]} is off in some blocks; export each block by itself"
    comments = ["its comments"] if "comtext" in variables else []
    return Contents(f"LabChart ({kind})", streams, anonymous=True, extras=comments)


_LAYOUTS = (
    ({"data", "datastart", "dataend", "titles", "samplerate", "unittextmap"}, _labchart),
    ({"tdata", "sf", "mov"}, _biopatrec),
    ({"emg", "restimulus"}, _ninapro),
    ({"emg", "stimulus", "repetition"}, _ninapro),
    ({"emg", "relabel", "gesturecounter"}, _unibo),
)


def contents_of(kind: str, variables: Variables, options: Options) -> Contents:
    """What a file of named arrays holds: a known data set, clips under names like C2_R1, or else the plain keys."""
    keys = {leaf(name) for name in variables}
    for needed, layout in _LAYOUTS:
        if needed <= keys:
            return layout(kind, variables, options)
    series = [name for name, value in variables.items() if not isinstance(value, np.ndarray) or value.size > 1]
    if ("emg" in keys and "{class}" not in (options.clips or "")) or not (clips := match_clips(series, options.clips)):
        joins = lay_end_to_end(variables, options, from_matlab=kind.startswith("MATLAB"))
        contents = plain_contents(kind, variables)
        for one in contents.streams:
            one.joins = joins.get(one.columns[0].group, one.joins)
        return contents

    def stream(name: str) -> Stream:
        value = variables[name]
        if isinstance(value, np.ndarray) and value.squeeze().ndim == 3:
            raise InputError(f"the clip {name} has three axes; name it with --channels in place of --clips")
        if not isinstance(value, np.ndarray) or not (found := as_stream("emg", value)):
            raise InputError(f"the clip {name} is not samples × channels; leave it out with --clips")
        return found

    contents = join_clips(f"clips ({kind})", clips, stream, {}, options)
    contents.rate = stated_rate(variables)
    return contents
