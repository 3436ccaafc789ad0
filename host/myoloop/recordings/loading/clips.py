"""Recordings kept as one clip for each class and repetition, which the clips' names give."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import Column, Contents, Stream, check_size
from myoloop.recordings.loading.labelling import is_rest
from myoloop.recordings.loading.options import Options
from myoloop.recordings.notes import listed, note
from myoloop.recordings.paging import blocks, gather

_CLASS = re.compile(r"(?<![a-z])(?:c|class)_?([0-9]{1,6})(?![0-9])", re.IGNORECASE)
_REP = re.compile(r"(?<![a-z])(?:r|rep)_?([0-9]{1,6})(?![0-9])", re.IGNORECASE)
_WILDCARDS = {"*": ".*", "?": ".", "{class}": r"(?P<label>[0-9]{1,6})", "{rep}": r"(?P<rep>[0-9]{1,6})"}


class Clip(NamedTuple):
    series: str  # the name without its two numbers
    rep: int
    label: int
    name: str


def _compiled(pattern: str) -> re.Pattern[str]:
    if pattern.count("{class}") > 1 or pattern.count("{rep}") > 1:
        raise InputError("--clips takes {class} and {rep} once each")
    parts = re.split(r"(\*|\?|\{class\}|\{rep\})", re.sub(r"\*+", "*", pattern))
    return re.compile("(?:.*/)?" + "".join(_WILDCARDS.get(part) or re.escape(part) for part in parts), re.IGNORECASE)


def match_clips(names: Iterable[str], pattern: str | None) -> list[Clip]:
    """The names that give a class and a repetition, and match the user's pattern if there is one."""
    names, wanted, clips = list(names), _compiled(pattern or "*"), []
    for name in names:
        if not (match := wanted.fullmatch(name)):
            continue
        spans = {key: match.span(key) for key in match.groupdict()}
        for key, usual in (("label", _CLASS), ("rep", _REP)):
            if key not in spans and (found := list(usual.finditer(name))):
                spans[key] = found[-1].span(1)
        if len(spans) == 2:
            (a, b), (c, d) = sorted(spans.values())
            rep, label = (int(name[slice(*spans[key])]) for key in ("rep", "label"))
            clips.append(Clip(f"{name[:a]}*{name[b:c]}*{name[d:]}", rep, label, name))
    if pattern and not clips:
        raise InputError(
            f"no clip with a class and a repetition matches {pattern!r}; it has {listed(names, 4) or 'none'}\n"
            "give a pattern such as --clips 'train_*' or --clips 'gesture{class}_try{rep}.csv'"
        )
    return sorted(clips)


def join_clips(
    kind: str, clips: list[Clip], read: Callable[[str], Stream], names: dict[int, str], options: Options
) -> Contents:
    """``read`` gives a clip's stream from its name, and ``names`` are the classes' where they are known."""
    streams: list[Stream] = []
    starts = [0]

    def rows() -> Iterator[NDArray[Any]]:
        for clip in clips:
            stream = read(clip.name)
            titles = [[column.name for column in one.columns] for one in (*streams[:1], stream)]
            if titles[0] != titles[-1]:
                raise InputError(
                    f"{clips[0].name} has {len(titles[0])} columns ({listed(titles[0], 3)}) but {clip.name} has "
                    f"{len(titles[1])} ({listed(titles[1], 3)})\npick clips of one kind with --clips"
                )
            starts.append(starts[-1] + len(stream.values))
            check_size(starts[-1], len(stream.columns))
            yield from (block.astype(np.float64) for block in blocks(stream.values))
            streams.append(replace(stream, values=np.empty(0)))

    def place(row: int) -> str:
        index = int(np.searchsorted(starts, row, "right")) - 1
        return f"{streams[index].place(row - starts[index])} of {clips[index].name}"

    values, columns = gather(rows()), streams[0].columns
    for at, column in enumerate(columns):
        column.fault = next((stream.columns[at].fault for stream in streams if stream.columns[at].fault), "")
        column.default = column.role not in ("label", "rep")
    if len(series := list(dict.fromkeys(clip.series for clip in clips))) > 1 and not options.clips:
        note(f"joined {len(series)} sets of clips ({listed(series, 3)}); to take only some, use --clips")
    cues = np.repeat([(clip.label, clip.rep) for clip in clips], np.diff(starts), axis=0)
    rest = next((label for label, name in names.items() if is_rest(name) and label in cues[:, 0]), None)
    if options.rest is None and rest != 0:
        note(
            f"class {rest} ({names[rest]}) is rest, so it is read as 0, and any class 0 as {rest}"
            if rest is not None
            else "class 0 counts as rest; if rest is another class, name it with --rest"
        )
    joins = sorted({start for start in starts if 0 < start < starts[-1]})
    both = [
        Stream(values, columns, joins=joins, place=place),
        Stream(cues, [Column("label", "label"), Column("rep", "rep")]),
    ]
    return Contents(kind, both, label_names=names, rest=rest, anonymous=True)
