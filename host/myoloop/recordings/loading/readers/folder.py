"""A folder with a text file for each class and repetition, as LibEMG keeps them."""

import json
from itertools import islice
from pathlib import Path

from myoloop.errors import InputError
from myoloop.progress import progress, shown_by
from myoloop.recordings.loading.clips import join_clips, match_clips
from myoloop.recordings.loading.contents import Contents, Stream
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.table import read_table
from myoloop.recordings.notes import note, notes_within

MAX_FILES = 100_000


def _class_names(folder: Path) -> dict[int, str]:
    details = folder / "collection_details.json"
    if not details.is_file():
        return {}
    try:
        return {int(label): str(name) for label, name in json.loads(details.read_bytes())["class_map"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        note(f"{details.name} has no usable class_map, so the classes have no names")
        return {}


def read(path: Path, options: Options) -> Contents:
    files = list(islice(path.rglob("*"), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(f"it holds more than {MAX_FILES:,} files; give the folder of one wearer")
    tables = [file for file in files if file.suffix.lower() in (".csv", ".txt", ".tsv") and file.name[0] != "."]
    clips = match_clips([file.relative_to(path).as_posix() for file in tables if file.is_file()], options.clips)
    if not options.clips:  # LibEMG saves each clip's other signals beside it, as C_0_R_0_imu.csv
        clips = [clip for clip in clips if "emg" in Path(clip.name).name.lower()] or clips
    if not clips:
        raise InputError(
            "it is a folder, and holds no clips named like C_2_R_0.csv\n"
            "give a file, or the clips' pattern, such as --clips 'gesture{class}_try{rep}.csv'"
        )
    with progress(f"reading {path.name}", len(clips)) as advance, shown_by(None):

        def stream(name: str) -> Stream:
            advance(1)
            with notes_within(name):
                return read_table(path / name, options)[0]

        return join_clips("LibEMG folder", clips, stream, _class_names(path), options)
