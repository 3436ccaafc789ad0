"""Excel workbooks, through openpyxl. A sheet is read as its text would be, from stored values: no formula runs."""

import datetime
import re
import shlex
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from myoloop.errors import InputError, import_extra, unknown_name
from myoloop.recordings.loading.clips import join_clips, match_clips
from myoloop.recordings.loading.column_roles import role_of
from myoloop.recordings.loading.contents import SMALL_UNPACKED_BYTES, Contents, Stream, check_size, check_unpacked
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.readers import recognise
from myoloop.recordings.loading.stated_rates import stated_rates
from myoloop.recordings.notes import listed, note, notes_within

MAX_ROWS = 1 << 20  # Excel's own
MAX_ROW_BYTES = 2 << 20
MAX_SHEETS = 500
MAX_STYLE_BYTES = 4 << 20
CHUNK_BYTES = 1 << 20
TOP_ROWS = 100
_SHEET = re.compile(r"xl/worksheets/[^/]+")
_FORMULA_ALONE = re.compile(rb"</f>\s*(</c>|<v\s*/>|<v></v>)")


def _check_archive(path: Path) -> None:
    """openpyxl holds a row, and every part but the sheets, whole in memory."""
    if not zipfile.is_zipfile(path):
        raise InputError("its index is missing, so it is cut off or damaged; copy it again, or export it as CSV")
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        check_unpacked(sum(member.file_size for member in members), path.stat().st_size)
        if not any(member.filename.endswith("workbook.xml") for member in members):
            raise InputError("it is an Office file, but no .xlsx workbook; save the table as .xlsx or CSV")
        if sum(bool(_SHEET.fullmatch(member.filename)) for member in members) > MAX_SHEETS:
            raise InputError(f"it has more than the limit of {MAX_SHEETS} sheets; save the EMG's sheet by itself")
        for member in members:
            most_bytes = SMALL_UNPACKED_BYTES if "sharedStrings" in member.filename else MAX_STYLE_BYTES
            if _SHEET.fullmatch(member.filename):
                _check_sheet(archive, member)
            elif member.file_size > most_bytes and not re.match(r"xl/(media|calcChain|printer|vba)", member.filename):
                raise InputError(
                    f"its part {member.filename} unpacks to more than the limit of {most_bytes >> 20} MiB\n"
                    "save the EMG's sheet as CSV"
                )


def _check_sheet(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    row_bytes, uncalculated = 0, False
    with archive.open(member) as sheet:
        while chunk := sheet.read(CHUNK_BYTES):
            row_bytes = 0 if b"row>" in chunk else row_bytes + len(chunk)
            if row_bytes > MAX_ROW_BYTES or b"<!ENTITY" in chunk:
                raise InputError(f"a row of {member.filename} unpacks to more than the limit; save the sheet as CSV")
            uncalculated = uncalculated or bool(b"</f>" in chunk and _FORMULA_ALONE.search(chunk))
    if uncalculated:
        note("some of its formulas have no stored value, and are read as empty; to store them, save it from Excel")


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # "1.234" could be in thousands
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        return _text(value.total_seconds())
    return "" if value is None else re.sub(r"[\t\r\n]", " ", str(value))


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    for count, row in enumerate(sheet.iter_rows(values_only=True)):
        if count == MAX_ROWS:
            raise InputError(f"the sheet {sheet.title} claims more than the limit of {MAX_ROWS:,} rows")
        check_size(count, len(row), f"the sheet {sheet.title}")
        yield tuple(row)


def _line(row: tuple[Any, ...]) -> str:
    return "\t".join(map(_text, row)).rstrip("\t")


def _chosen(tops: dict[str, list[str]], wanted: str | None) -> str:
    """The sheet that the user names; else the only one with a table, or the only such that names EMG."""
    if wanted is not None:
        if (name := next((name for name in tops if name.lower() == str(wanted).lower()), None)) is None:
            raise unknown_name("sheet", str(wanted), tops)
        return name
    rows = {
        name: sum(bool(re.match(r"\t*[-+]?\d|.*\t-?\d.*\t-?\d", line)) for line in top) for name, top in tops.items()
    }
    tables = [name for name in tops if rows[name] >= max(rows.values()) / 2]
    of_emg = [name for name in tables if "emg" in map(role_of, (name, *"\t".join(tops[name][:30]).split("\t")))]
    if len(found := of_emg or tables) > 1 and max(rows.values()):
        raise InputError(
            f"the EMG could be on any of its sheets {listed(found)}\npick one, such as with --sheet "
            f"{shlex.quote(found[0])}; or, if each is a movement, use --clips '{{class}}'"
        )
    return found[0]


def _sheet_contents(sheet: Any, options: Options) -> Contents:
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "sheet")
        with text.open("w", encoding="utf-8-sig", errors="replace") as file:
            file.writelines(f"{_line(row)}\n" for row in _rows(sheet))
        options = replace(options, encoding=None)
        return recognise(text, options).read(text, options)


def read(path: Path, options: Options) -> Contents:
    openpyxl = import_extra("openpyxl", "formats")
    _check_archive(path)
    with (
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
    ):
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if options.clips:

            def clip(name: str) -> Stream:
                with notes_within(name):
                    return max(_sheet_contents(sheets[name], options).streams, key=lambda own: len(own.values))

            return join_clips("clips (Excel)", match_clips(sheets, options.clips), clip, {}, options)
        tops = {name: [_line(row) for row in islice(_rows(sheet), TOP_ROWS)] for name, sheet in sheets.items()}
        name = _chosen(tops, options.sheet)
        contents = _sheet_contents(sheets[name], options)
    contents.format = f"{contents.format} (Excel, sheet {name})"
    contents.extras += [f"sheet {other}" for other, top in tops.items() if other != name and any(top)]
    details = (line for other, top in tops.items() if other != name and len(top) < TOP_ROWS for line in top)
    if len(stated := stated_rates(details)) == 1 and not any(own.stated_rate or own.rate for own in contents.streams):
        note(f"another sheet gives the rate, as {stated[0].words!r}; if that is wrong, use --rate")
        max(contents.streams, key=lambda stream: len(stream.values)).stated_rate = stated[0].rate
    return contents
