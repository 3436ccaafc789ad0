"""The formats, each known by its content. To add one, write a module with a ``read`` function and add a row.

A reader reports what a file holds, and leaves the choice of columns to the steps after it. May use the rest of
``recordings``, and imports a format's library only when such a file is read.
"""

import importlib
import re
import stat
from dataclasses import dataclass
from pathlib import Path

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import MAX_FILE_BYTES, Contents
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.text.encoding import encoding_of

HEAD_BYTES = 1 << 14


@dataclass(frozen=True)
class Format:
    name: str
    module: str
    mark: bytes | str  # a pattern that the file's first bytes, or its first text, must match

    def read(self, path: Path, options: Options) -> Contents:
        contents: Contents = importlib.import_module(f"{__name__}.{self.module}").read(path, options)
        return contents


FOLDER = Format("a folder of clips", "folder", "")
WFDB = Format("WFDB", "wfdb", r"(#[^\n]*\n+)*[-\w]+ +\d+\b[^\n]*\n+(#[^\n]*\n+)*[-\w]+\.dat +\d+")
FORMATS = (
    Format("NumPy", "npz", rb"PK\x03\x04.{26}[^\0]{0,300}?\.npy|\x93NUMPY"),
    Format("HDF5", "hdf5", rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n"),
    Format("MATLAB", "mat", rb"MATLAB.{118}(\0\x01IM|\x01\0MI)"),
    Format("EDF", "edf", rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D"),
    Format("XDF", "xdf", rb"XDF:"),
    Format("C3D", "c3d", rb"[\x01-\x08]P.{0,40}\0"),
    WFDB,
    Format("Delsys Trigno", "delsys", r'(.*\n)?"?X ?\[s\]|.{0,100}Trigno Discover|"?Label: [^\n]* Sampling frequency'),
    Format("OpenBCI GUI", "openbci", r'"?%OpenBCI'),
    Format("OpenSignals", "opensignals", r'"?# OpenSignals'),
    Format("a table of text", "table", ""),
)
_NOT_RECORDINGS = {
    rb"MYOC": "it is a controller, not a recording; check the order of the arguments",
    rb"PK\x03\x04.*(xl/|Content_Types|opendocument)|\xd0\xcf\x11\xe0": "it is a spreadsheet; save it as CSV",
    rb"PK|\x1f\x8b|BZh\d|7z\xbc|\xfd7zXZ": "it is an archive, or an empty .npz; unpack it first",
    rb"\x80[\x02-\x05]": "it is a pickle, which could run code; save the arrays with numpy.savez",
}


def recognise(path: Path, options: Options) -> Format:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return FOLDER
    if not stat.S_ISREG(status.st_mode):
        raise InputError("it is a pipe or a device; save the recording to a file first")
    if status.st_size > MAX_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_FILE_BYTES >> 30} GiB; split the recording")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise InputError("it is empty; export the recording again")
    if path.suffix.lower() in (".dat", ".hea") and path.with_suffix(".hea").is_file():
        return WFDB  # its samples have no mark of their own
    for kind in FORMATS:
        if isinstance(kind.mark, bytes) and re.match(kind.mark, head, re.DOTALL):
            return kind
    text = head.decode(encoding_of(head, options.encoding), "replace").replace("\r", "\n")
    if len(re.findall(r"[\x01-\x08\x0e-\x1f]|\0(?!\0)", text)) > len(text) / 50 or head[:2] == b"PK":
        known = (message for mark, message in _NOT_RECORDINGS.items() if re.match(mark, head, re.DOTALL))
        raise InputError(next(known, "it is in no format that myoloop reads; export it as CSV, EDF or .npz"))
    return next(kind for kind in FORMATS if isinstance(kind.mark, str) and re.match(kind.mark, text, re.DOTALL))
