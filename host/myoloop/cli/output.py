"""What the commands print: results on stdout, progress on stderr."""

import codecs
import io
import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from myoloop.progress import Advance

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

_ASCII_FORMS = {"×": "x", "µ": "u", "\u03bc": "u", "°": " deg", "±": "+-", "−": "-", "→": "->", "≤": "<=", "≥": ">="}


def _in_ascii(error: UnicodeError) -> tuple[str | bytes, int]:
    """A stand-in for the first character that the terminal's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return character.encode("ascii", "surrogateescape"), error.start + 1
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _ASCII_FORMS.get(character) or unaccented or "?", error.start + 1


def print_in_any_locale() -> None:
    """From here on, a character that the locale cannot show is printed as its nearest in ASCII."""
    codecs.register_error("myoloop.ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="myoloop.ascii")


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: Mapping[str, object]) -> None:
    """Print strict JSON, in which a figure that does not exist is null."""
    print(json.dumps(_plain(result), indent=2))


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    text = f"{value:.3f}" if isinstance(value, float) else str(value)
    return "".join(character if character.isprintable() else " " for character in text)


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Print aligned columns. Users' text is shown as it is, less any control characters."""
    cells = [[_cell(value) for value in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def progress_bar(description: str, total: float) -> Iterator[Advance]:
    """A bar on a terminal, and nothing where stderr is a file or a pipe."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda amount: bar.advance(task, amount)
