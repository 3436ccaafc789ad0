"""The files that BIDS keeps beside a recording: its events, its channels and its description."""

import json
import math
import re
from pathlib import Path
from typing import Any

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import named_column, unit_of
from myoloop.recordings.loading.contents import Contents, Event
from myoloop.recordings.loading.text.cells import MISSING, Dialect, number
from myoloop.recordings.loading.text.encoding import legible, open_text
from myoloop.recordings.notes import listed, note

MAX_SIDECAR_BYTES = 32 << 20
LEVELS_UP = 3  # from emg/ through the session's and the subject's folders to the data set's
_NAME = re.compile(r"(?P<entities>.+)_(?P<suffix>emg|eeg|physio|motion)\.[\w.]+", re.IGNORECASE)


def read_sidecar(path: Path) -> str:
    if path.stat().st_size > MAX_SIDECAR_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_SIDECAR_BYTES >> 20} MiB for a sidecar")
    with open_text(path, None) as file:
        return legible(file.read())


def _found(recording: Path, ending: str) -> list[Path]:
    """The sidecars that apply, nearest first. One higher up applies if the recording has all its entities."""
    if not recording.name.lower().startswith("sub-"):  # outside BIDS, only its namesake
        return list(filter(Path.is_file, [recording.with_name(f"{recording.name.rpartition('_')[0]}_{ending}")]))
    entities = set(recording.name.lower().split("_")[:-1])
    folders = [recording.absolute().parent, *recording.absolute().parent.parents][: LEVELS_UP + 1]
    root = next((at for at, folder in enumerate(folders) if (folder / "dataset_description.json").is_file()), 0)
    found = []
    for folder in folders[: root + 1]:
        own = {file: set(file.name.lower().split("_")[:-1]) for file in folder.glob(f"*_{ending}") if file.is_file()}
        inherited = [file for file in own if own[file] < entities and all("-" in part for part in own[file])]
        found += [file for file in own if own[file] == entities] + sorted(inherited, key=lambda f: -len(own[f]))
    return found


def _description(recording: Path, suffix: str) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for file in reversed(_found(recording, f"{suffix}.json")):
        try:
            described |= json.loads(read_sidecar(file))
        except (ValueError, TypeError, RecursionError) as error:
            note(f"{file.name} is not a valid JSON object ({str(error)[:80]}), so it was left")
    return described


def _rows(file: Path, needed: str) -> list[dict[str, str]]:
    lines = [line for line in read_sidecar(file).split("\n") if line.strip(" \t,;")]
    for at, line in enumerate(lines[:10]):
        for dialect in map(Dialect, "\t;, "):
            if needed in (names := [name.lower() for name in dialect.split(line)]):
                return [dict(zip(names, dialect.split(row), strict=False)) for row in lines[at + 1 :]]
    note(f"{file.name} has no column {needed}, so it was left")
    return []


def _events(file: Path, described: dict[str, Any]) -> list[Event]:
    rows = _rows(file, "onset")
    given = {key for row in rows for key, cell in row.items() if cell.lower() not in MISSING}
    if rows and not (key := next((k for k in ("trial_type", "value", "label", "event_type") if k in given), "")):
        note(f"{file.name} has no trial_type or value, so it gives no labels")
        return []
    about = described.get(key) if rows else None
    levels = about.get("Levels") if isinstance(about, dict) else None
    events = []
    for row in (row for row in rows if row.get(key, "").lower() not in MISSING):
        onset_s, duration_s = (number(row.get(name, ""), ".") for name in ("onset", "duration"))
        if onset_s is None or duration_s is None:
            raise InputError(f"{file.name} has an onset or a duration that is not a number, for {row[key][:40]!r}")
        level = levels.get(row[key]) if isinstance(levels, dict) and row[key].isdecimal() else None
        if math.isfinite(onset_s):
            events.append(
                Event(onset_s, duration_s if duration_s > 0 else 0, level if isinstance(level, str) else row[key])
            )
    return events


def _name_columns(contents: Contents, names: Any, described: dict[str, Any]) -> None:
    """A BIDS table has no header."""
    stream = contents.streams[0]
    if not isinstance(names, list) or contents.format != "text without a header":
        return
    if len(names) != len(stream.columns):
        raise InputError(f"its sidecar names {len(names)} columns but its rows have {len(stream.columns)}")
    for column, name in zip(stream.columns, map(str, names), strict=True):
        about = described.get(name)
        named = named_column(name, str(about.get("Units", "")) if isinstance(about, dict) else "")
        column.name, column.role, column.unit = named.name, named.role, named.unit


def _type_channels(contents: Contents, file: Path, rows: list[dict[str, str]]) -> None:
    by_name = {row.get("name", "").lower(): row for row in rows}
    any_emg = any(row.get("type", "").upper() == "EMG" for row in rows)
    for column in (column for stream in contents.streams for column in stream.columns):
        row = by_name.get(column.name.lower(), {})
        if row.get("type", "").upper() == "EMG":
            column.role, column.declared = "emg", True
            column.unit = column.unit or unit_of(row.get("units", ""))
        elif any_emg and row.get("type") and column.role in ("emg", "unknown"):
            column.role = "other"
    if bad := [row["name"] for row in rows if row.get("status", "").lower() == "bad" and "name" in row]:
        note(f"{file.name} marks {listed(bad)} as bad; to leave a channel out, use --channels")


def add_sidecars(contents: Contents, recording: Path, *, events: bool) -> None:
    if not (name := _NAME.fullmatch(recording.name)) or not contents.streams:
        return
    described = _description(recording, name["suffix"])
    channels = next(iter(_found(recording, "channels.tsv")), None) if name["suffix"] != "physio" else None
    rows = _rows(channels, "name") if channels else []
    _name_columns(contents, described.get("Columns") or [row.get("name") for row in rows] or None, described)
    if channels:
        _type_channels(contents, channels, rows)
    rate, start_s = described.get("SamplingFrequency"), described.get("StartTime")
    if isinstance(rate, int | float) and len(contents.streams) == 1 and not (contents.rate or contents.streams[0].rate):
        contents.streams[0].stated_rate = float(rate)
    for file in _found(recording, "events.tsv")[:1] if events else ():
        if listed_events := _events(file, _description(recording, "events")):
            start_s = start_s if isinstance(start_s, int | float) else 0
            contents.events = [event._replace(onset_s=event.onset_s - start_s) for event in listed_events]
            contents.events_source, contents.events_from_start = file.name, True
