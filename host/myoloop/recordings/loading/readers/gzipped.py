"""Any other format inside gzip. It is unpacked to a scratch file, within the limits on size."""

import gzip
import tempfile
import zlib
from pathlib import Path

from myoloop.errors import InputError
from myoloop.recordings.loading.contents import Contents, check_unpacked
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.readers import recognise
from myoloop.recordings.paging import no_scratch_space

CHUNK_BYTES = 1 << 20


def _unpack(path: Path, target: Path) -> None:
    with path.open("rb") as packed, gzip.open(packed) as source, target.open("wb") as unpacked:
        try:
            while chunk := source.read(CHUNK_BYTES):
                check_unpacked(source.tell(), packed.tell())
                unpacked.write(chunk)
                unpacked.flush()
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"its gzip is cut off or damaged ({error}); copy or download it again") from None
        except OSError as error:
            raise no_scratch_space(error) from error


def read(path: Path, options: Options) -> Contents:
    with tempfile.TemporaryDirectory() as folder:
        inner = Path(folder, path.stem)
        _unpack(path, inner)
        kind = recognise(inner, options)
        if kind.module == "gzipped":
            raise InputError("it is packed with gzip twice; unpack it once")
        return kind.read(inner, options)
