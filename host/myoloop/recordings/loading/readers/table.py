"""The plain CSV, any other table of text, and serial logs with no header."""

import re
from pathlib import Path

from myoloop.recordings.loading.contents import Contents
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.table import read_table
from myoloop.recordings.notes import note

_RATE = re.compile(
    r"\b(?:sampl\w{1,3}[ _]?(?:rate|freq\w{0,6})|fs|rate)\b(?: ?[(\[]hz[)\]])?[\s:=,;\"]{1,8}"
    r"(\d+(?:\.\d+|,\d\d?(?!\d))?)(?![.,]?\d) ?(k?hz)?",
    re.IGNORECASE,
)


def read(path: Path, options: Options) -> Contents:
    stream, layout = read_table(path, options)
    contents = Contents("text table" if layout.header else "text without a header", [stream], anonymous=True)
    stated = _RATE.search("\n".join(line for line in layout.preamble if not re.search(r"(?i)baud|\bbit|heart", line)))
    if stated and options.rate is None and all(column.role != "time" for column in stream.columns):
        contents.rate = float(stated[1].replace(",", ".")) * (1000 if (stated[2] or "").lower() == "khz" else 1)
        note(f"took the rate from {stated[0].strip()!r} above the table; if that is wrong, use --rate")
    return contents
