"""What was understood of a recording, as plain values."""

from typing import Any

import numpy as np

from myoloop.errors import InputError
from myoloop.files import PathLike, check_output
from myoloop.recordings.loading.reading import Opened, checked_path, open_recording
from myoloop.recordings.paging import blocks
from myoloop.recordings.quality import Quality, channel_quality
from myoloop.recordings.recording import Recording
from myoloop.recordings.splicing import count_repetitions, repetition_of_each_sample, runs


def inspect(source: Recording | PathLike, *, plot: PathLike | None = None, **options: Any) -> dict[str, Any]:
    """Describe a recording or a controller. ``plot`` names a picture to draw of a recording: .png, .svg or .pdf."""
    if plot is not None:
        from myoloop.recordings.plot import check_picture

        check_picture(plot)
        check_output(plot, source)
    if isinstance(source, Recording):
        opened = Opened(source, "in memory", [], [])
    elif (described := _controller(source, plot)) is not None:
        return described
    else:
        opened = open_recording(source, **options)
    quality = channel_quality(opened.recording.emg, opened.recording.rate, opened.recording.signal)
    if plot is not None:
        from myoloop.recordings.plot import draw

        draw(opened.recording, quality, plot)
    return _summary(opened, quality)


def _controller(source: Any, plot: PathLike | None) -> dict[str, Any] | None:
    from myoloop.controller import Controller, as_controller, is_controller

    if not isinstance(source, Controller) and not is_controller(checked_path(source)):
        return None
    if plot is not None:
        raise InputError("--plot draws a recording; for a controller's plots, use evaluate --report")
    return {"kind": "controller", **as_controller(source).describe()}


def _summary(opened: Opened, quality: list[Quality]) -> dict[str, Any]:
    recording = opened.recording
    repetitions, counted = _repetitions(recording)
    return {
        "kind": "recording",
        "source": recording.source,
        "format": opened.format,
        "rate": recording.rate,
        "channels": recording.channels,
        "samples": recording.samples,
        "seconds": recording.seconds,
        "signal": recording.signal,
        "units": recording.units,
        "channel_names": list(recording.channel_names),
        "targets": _targets(recording),
        "movements": _movements(recording),
        "repetitions": repetitions,
        "elbow": recording.elbow is not None,
        "joins": len(recording.joins),
        "quality": [
            {
                "name": name,
                "rms": one.rms,
                "flat": one.flat,
                "clipped": one.clipped,
                "hum_hz": one.hum.mains_hz if one.hum else None,
                "hum_share": one.hum.share if one.hum else 0.0,
                "faults": one.faults,
            }
            for name, one in zip(recording.channel_names, quality, strict=True)
        ],
        "left_aside": opened.left_aside,
        "notes": opened.notes,
        "why": {**opened.why, "repetitions": counted, "left_aside": opened.why_aside},
    }


def _repetitions(recording: Recording) -> tuple[list[int], str]:
    """The numbers that ``--test-reps`` takes, and how they were come by if the recording has none."""
    if recording.repetitions is not None:
        return np.unique(repetition_of_each_sample(recording)).tolist(), ""
    if recording.labels is None:
        return [], ""
    return np.unique(count_repetitions(recording.labels, recording.joins)).tolist(), "counted from the labels"


def _targets(recording: Recording) -> list[dict[str, Any]]:
    if recording.targets is None:
        return []
    lows, highs = np.array([(block.min(axis=0), block.max(axis=0)) for block in blocks(recording.targets)]).swapaxes(
        0, 1
    )
    return [
        {"name": name, "low": float(low), "high": float(high), "units": recording.target_units}
        for name, low, high in zip(recording.target_names, lows.min(axis=0), highs.max(axis=0), strict=True)
    ]


def _movements(recording: Recording) -> list[dict[str, Any]]:
    if recording.labels is None:
        return []
    starts, stops = runs(recording.labels, recording.joins)
    labels, which, times = np.unique(recording.labels[starts], return_inverse=True, return_counts=True)
    names = {-1: "unlabelled", 0: "rest", **recording.label_names}
    return [
        {"label": label, "name": names.get(label, ""), "times": int(count), "seconds": float(samples / recording.rate)}
        for label, count, samples in zip(labels.tolist(), times, np.bincount(which, stops - starts), strict=True)
    ]
