"""A text file's lines, a block at a time, less what is no part of any table: comments, and other sensors' records."""

import re
from collections import Counter
from itertools import pairwise
from typing import TextIO

from myoloop.errors import InputError
from myoloop.recordings.loading.column_roles import role_of
from myoloop.recordings.notes import listed, note

MAX_LINE_CHARACTERS = 1 << 17
MOST_PREAMBLE_LINES = 500
MOST_MARKERS = 100_000

_FULL_WIDTH = re.compile("[\uff01-\uff5e\u3000]")
_TO_ASCII = {0x3000: " ", **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}}
_STARTS_WITH_NUMBER = re.compile(r'\s*["(\[]?[-+.]?\d')
# Not a spreadsheet's "#N/A", "#DIV/0!" or "####", nor a cell such as "#2".
_COMMENT = re.compile(
    r'(?<=[\s,;|"])(?:(?P<marker>#\*|#\d+ )|#(?!N/A|[A-Z/0]+[!?]|#|\d+"?$|[^\s]*[,;\t|])|// )(?P<text>.*)'
)
_FIRST_WORD = re.compile(r"(?<![\w.])[A-Za-z_]\w+")
_TAGGED = re.compile(r"(?<![\w.])[A-Za-z_]\w* ?[:=]")


class Lines:
    def __init__(self, file: TextIO, block_characters: int) -> None:
        self._file, self._block_characters = file, block_characters
        self._count = 0
        self._other_records: set[str] | None = None
        self.unended = False  # the file's last line has been read, and has no line end
        self.markers: list[tuple[int, str]] = []  # the line and text of each comment that LabChart would show

    def block(self) -> list[str]:
        """The next whole lines. Where it can be, a block ends well inside a table, so that no header is cut in two."""
        text = self._file.read(self._block_characters) + self._file.readline(MAX_LINE_CHARACTERS + 1)
        tail = text[-4 * MAX_LINE_CHARACTERS :].rsplit("\n", 9)[1:-1]
        more: list[str] = []
        while len(more) < MOST_PREAMBLE_LINES and not all(map(_STARTS_WITH_NUMBER.match, (tail + more)[-8:])):
            more.append(self._file.readline(MAX_LINE_CHARACTERS + 1))
            if not more[-1].endswith("\n"):
                break
        text += "".join(more)
        if not text.isascii() and _FULL_WIDTH.search(text):
            text = text.translate(_TO_ASCII)
        lines = text.split("\n")
        _check_length(max(lines, key=len))
        self.unended = self.unended or bool(lines[-1])
        lines = lines if lines[-1] else lines[:-1]
        if "#" in text or "// " in text:
            lines = [self._uncommented(line, number) for number, line in enumerate(lines, self._count + 1)]
        self._count += len(lines)
        if self._other_records is None:
            self._other_records = _other_records(lines[-300:])
        return (
            ["" if _first_word(line) in self._other_records else line for line in lines]
            if self._other_records
            else lines
        )

    def _uncommented(self, line: str, number: int) -> str:
        if ("#" not in line and "/" not in line) or not _STARTS_WITH_NUMBER.match(line):
            return line
        if not (comment := _COMMENT.search(line)):
            return line
        text = re.split(r"\s#", comment["text"])[0].strip(' \t,;|"')
        if comment["marker"] and text and len(self.markers) < MOST_MARKERS:
            self.markers.append((number, text))
        row = line[: comment.start()]
        return (row.removesuffix('"') if row.count('"') % 2 else row).rstrip(" \t,;|")


def _check_length(line: str) -> None:
    if len(line) <= MAX_LINE_CHARACTERS:
        return
    if "\0" in line:
        raise InputError("it is binary, in no format that myoloop reads; export it as CSV, EDF or .npz")
    raise InputError(
        f"it has a line of more than {MAX_LINE_CHARACTERS:,} characters\n"
        "write a line for each sample and a column for each channel"
    )


def _first_word(line: str) -> str:
    return word[0].lower() if (word := _FIRST_WORD.search(line[:200])) else ""


def _other_records(lines: list[str]) -> set[str]:
    """Where lines such as "EMG,1,2" and "ACC,3,4,5" take turns: the words of those that are not EMG."""
    records = [line for line in lines if re.search(r"[\s,;:=\[(][-+]?\d", line)]
    words = [_first_word(line) for line in records]
    kinds = {word for word, uses in Counter(words).items() if word and uses >= 5}
    turns = sum(word != after for word, after in pairwise(words) if {word, after} <= kinds)
    if turns < 8:
        return set()
    of_emg = {kind for kind in kinds if role_of(kind) == "emg"}
    if len(of_emg) == 1:
        note(f"took its {min(of_emg)} lines, and left those of {listed(sorted(kinds - of_emg))}")
        return kinds - of_emg
    if of_emg or (turns > 0.9 * len(records) and all(map(_TAGGED.search, records[-8:]))):
        raise InputError(
            f"its lines take turns among {listed(sorted(kinds))}\n"
            "write a line for each sample, with every channel on it"
        )
    return set()
