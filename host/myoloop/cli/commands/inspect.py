import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from myoloop.cli.output import JsonFlag, print_json, print_table
from myoloop.cli.reading import Reading, with_reading

MOST_MOVEMENTS = 60


def _show_recording(found: dict[str, Any]) -> None:
    from myoloop.recordings.notes import listed

    joins = f", in {found['joins'] + 1} pieces" if found["joins"] else ""
    units = found["units"] or "units unknown"
    why = found["why"]
    aside = (
        f"{name} ({why['left_aside'][name]})" if name in why["left_aside"] else name for name in found["left_aside"]
    )
    facts = {
        "recording": found["source"],
        "format": found["format"],
        "EMG": f"{found['channels']} × {found['signal']} at {found['rate']:.7g} Hz, {units}",
        "length": f"{found['seconds']:.2f} s, {found['samples']} samples{joins}",
        "channels": f"{listed(found['channel_names'], 4)}: {why['channels']}",
        "rate": why["rate"],
        "labels": why["labels"],
        "repetitions": ": ".join(filter(None, [listed(found["repetitions"], 20), why["repetitions"]])),
        "elbow angle": "yes" if found["elbow"] else "",
        "left aside": listed(aside, 6, 120),
        "to train on": "" if found["targets"] or found["movements"] else "nothing; name --targets or --labels",
    }
    print_table(fact for fact in facts.items() if fact[1])
    movements = found["movements"][:MOST_MOVEMENTS]
    tables: dict[tuple[str, ...], list[tuple[object, ...]]] = {
        ("channel", "RMS", "quality"): [
            (one["name"], f"{one['rms']:.4g}", ", ".join(one["faults"]) or "good") for one in found["quality"]
        ],
        ("target", "from", "to", "units"): [
            (one["name"], f"{one['low']:.4g}", f"{one['high']:.4g}", one["units"]) for one in found["targets"]
        ],
        ("label", "movement", "times", "seconds"): [
            (one["label"], one["name"], one["times"], f"{one['seconds']:.1f}") for one in movements
        ],
    }
    for header, rows in tables.items():
        if rows:
            print()
            print_table(rows, header)
    if more := len(found["movements"]) - len(movements):
        print(f"and {more} more; --json lists them all")


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"({_text(item)})" if isinstance(item, list | tuple) else _text(item) for item in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text([item])}" for key, item in value.items())
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _controller_rows(found: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A row for each fact, cut to a few lines: --json has them whole."""
    training = {f"trained: {key}": value for key, value in found["training"].items() if key != "recipe"}
    for key, value in {**found, "training": None, **training}.items():
        lines = textwrap.wrap(_text(value).strip(", "), 90, max_lines=3, placeholder=" ... (see --json)")
        yield from zip([key.replace("_", " "), "", ""], lines, strict=False)


@with_reading
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, a folder of clips, or a controller.")],
    reading: Reading,
    plot: Annotated[Path | None, typer.Option(help="Draw the recording in this .png, .svg or .pdf.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Describe a recording and its channels' quality, or a controller."""
    from myoloop.api.inspection import inspect

    found = inspect(file, plot=plot, **reading)
    if as_json:
        print_json(found)
    elif found["kind"] == "recording":
        _show_recording(found)
    else:
        print_table(_controller_rows(found))
