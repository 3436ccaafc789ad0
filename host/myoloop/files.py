"""Writing files whole or not at all."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from myoloop.errors import InputError

PathLike = str | os.PathLike[str]

_REPLACE_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8)


def check_output(path: PathLike, *inputs: object) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace one of the input files."""
    target = Path(path)
    try:
        is_folder = target.is_dir()
    except OSError as error:  # a name that is too long, or a folder that may not be entered
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    if is_folder:
        raise InputError(f"cannot write {target}: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.is_file() or not target.exists():  # only making a file shows every reason that one cannot be made
        _scratch_beside(path).unlink()
    sources = [Path(source) for source in inputs if isinstance(source, str | os.PathLike)]
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{target} is also an input; choose another name for the output")


def _scratch_beside(path: PathLike) -> Path:
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    return scratch


def _replace(target: Path, scratch: Path) -> None:
    """Windows will not replace a file that is open. A virus scanner soon lets go of one, but a spreadsheet does not."""
    for wait_s in _REPLACE_WAITS_S:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(wait_s)
    kept = scratch.rename(target.with_name(f"{target.stem}{scratch.name}"))
    raise InputError(f"cannot replace {target}, which another program may have open\nthe result is in {kept.name}")


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces ``path`` only if the block succeeds."""
    check_output(path)
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device must not be replaced
        yield Path(path)
        return
    target, scratch = Path(path).resolve(), _scratch_beside(path)
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _replace(target, scratch)
    finally:
        scratch.unlink(missing_ok=True)
