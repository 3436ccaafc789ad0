"""What reading guessed, repaired or left out. Each note is logged, and kept for ``inspect``."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numpy.typing import NDArray

from myoloop.errors import InputError

log = logging.getLogger(__name__)

MOST_LOGGED = 20

_current: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def notes_on(source: str) -> Iterator[list[str]]:
    """Collect the notes made inside. They are logged at the end, unless an error has made them moot."""
    notes: list[str] = []
    token = _current.set(notes)
    try:
        yield notes
    finally:
        _current.reset(token)
    for text in notes[:MOST_LOGGED]:
        log.warning("%s: %s", printable(source), text)
    if len(notes) > MOST_LOGGED:
        log.warning("%s: %d more notes; inspect --json lists them", printable(source), len(notes) - MOST_LOGGED)


@contextmanager
def notes_within(part: str) -> Iterator[None]:
    """Say of each note and error made inside that it concerns this part of the source.

    A guess that was already reported for an earlier part is not repeated.
    """
    notes = _current.get()
    earlier = len(notes)
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error}") from error
    said = {text.partition(": ")[2] for text in notes[:earlier] if text.partition(": ")[2].startswith("took")}
    notes[earlier:] = [f"{printable(part)}: {text}" for text in notes[earlier:] if text not in said]


def note(text: str) -> None:
    notes = _current.get()
    if printable(text) not in notes:
        notes.append(printable(text))


def printable(text: str) -> str:
    """A file's text, less anything that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def listed(items: Iterable[object], most: int = 8, characters: int = 80) -> str:
    texts = [printable(str(item))[:characters] for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def places(rows: Sequence[int] | NDArray[Any], describe: Callable[[int], str], most: int = 3) -> str:
    """The first few places, and how many more there are."""
    text = ", ".join(describe(int(row)) for row in rows[:most])
    return text + (f" and {len(rows) - most} more places" if len(rows) > most else "")
