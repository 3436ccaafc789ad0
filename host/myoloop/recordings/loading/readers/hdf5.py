"""HDF5, and MATLAB's version 7.3. Links to other files are not followed."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myoloop.errors import InputError, import_extra
from myoloop.recordings.loading.contents import MAX_DEFLATE_RATIO, Contents, check_claim
from myoloop.recordings.loading.datasets import contents_of
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.variables import Budget, Unreadable, Variables
from myoloop.recordings.paging import gather, spans

MAX_STRINGS = 4096
MAX_CELLS = 20_000
MAX_CELL_DEPTH = 4
_CELLS = Unreadable("a cell array; save it as a plain matrix")


def _dataset(name: str, dataset: Any, budget: Budget) -> NDArray[Any] | Unreadable:
    if dataset.is_virtual or dataset.external or dataset.shape is None:
        return Unreadable("a link to another file; copy the data into this one")
    budget.spend(name, dataset.shape, dataset.dtype)
    check_claim(dataset.nbytes, dataset.id.get_storage_size() * MAX_DEFLATE_RATIO + (1 << 16), name)
    if dataset.dtype.kind == "O":
        return _strings(name, dataset, budget)
    if not dataset.size or not dataset.ndim:
        return np.asarray(dataset[()])
    if dataset.ndim == 2 and dataset.shape[1] > dataset.shape[0]:  # as MATLAB stores samples × channels
        values = gather(dataset[:, span].T for span in spans(*dataset.shape[::-1])).T
    else:
        values = gather(dataset[span] for span in spans(len(dataset), math.prod(dataset.shape[1:])))
    if (kind := dataset.attrs.get("MATLAB_class")) is None:
        return values
    return np.array(["".join(map(chr, row)) for row in values.T]) if kind in (b"char", "char") else values.T


def _strings(name: str, dataset: Any, budget: Budget) -> NDArray[Any] | Unreadable:
    """Strings of any length, or a MATLAB cell array of them."""
    texts = []
    for item in np.ravel(dataset[()]) if dataset.size <= MAX_STRINGS else [None]:
        if type(item).__name__ == "Reference" and getattr(cell := dataset.file[item], "dtype", None) == np.uint16:
            text = _dataset(name, cell, budget)
            item = str(text.ravel()[0]) if isinstance(text, np.ndarray) else None
        if not isinstance(item, bytes | str):
            return _CELLS
        texts.append(item.decode(errors="replace") if isinstance(item, bytes) else item)
    return np.array(texts, str)


def _add(variables: Variables, name: str, item: Any, budget: Budget, depth: int = 0) -> None:
    """Add a dataset, with each cell of a MATLAB cell array as "name.0" and a struct in one as "name.0.field"."""
    h5py = import_extra("h5py", "formats")
    if depth and (depth > MAX_CELL_DEPTH or len(variables) > MAX_CELLS):
        raise InputError(f"its cells are more than {MAX_CELLS:,}, or nested too deep; save plain matrices")
    if isinstance(item, h5py.Group):
        for field in (field for field in item if isinstance(item.get(field, getlink=True), h5py.HardLink)):
            _add(variables, f"{name}.{field}", item[field], budget, depth + 1)
        return
    value = _dataset(name, item, budget)
    if value is _CELLS and h5py.check_ref_dtype(item.dtype) and item.size <= MAX_CELLS:
        for index, reference in enumerate(np.ravel(item[()].T)):
            _add(variables, f"{name}.{index}", item.file[reference], budget, depth + 1)
    else:
        variables[name] = value


def read(path: Path, options: Options) -> Contents:
    h5py, budget = import_extra("h5py", "formats"), Budget()
    variables: Variables = {}
    attributes: Variables = {}

    def visit(location: str, item: Any) -> None:
        name = location.replace("/", ".")
        if name.startswith("#"):  # MATLAB's own
            return
        if isinstance(item, h5py.Dataset):
            _add(variables, name, item, budget)
        for key in (key for key in item.attrs if not key.startswith(("MATLAB_", "H5"))):
            value = np.asarray(item.attrs[key])
            if value.size == 1 or value.dtype.kind in "OSU":
                attributes[f"{name}.{key}".lstrip(".")] = value.astype(str) if value.dtype.kind == "O" else value

    with path.open("rb") as handle, h5py.File(handle) as file:
        visit("", file)
        file.visititems(visit)
        kind = "MATLAB 7.3" if file.userblock_size else "HDF5"
    return contents_of(kind, attributes | variables, options)
