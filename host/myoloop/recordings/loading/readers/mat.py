"""MATLAB files up to version 7. Version 7.3 is HDF5."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import mat_struct

from myoloop.recordings.loading.contents import Contents
from myoloop.recordings.loading.datasets import contents_of
from myoloop.recordings.loading.options import Options
from myoloop.recordings.loading.readers.mat_structure import check_structure
from myoloop.recordings.loading.variables import Unreadable, Variables


def _add(variables: Variables, name: str, value: Any) -> None:
    """Add a variable, with each field of a struct as "name.field" and each cell as "name.0"."""
    if isinstance(value, dict):
        for field, item in value.items():
            _add(variables, f"{name}.{field}", item)
    elif isinstance(value, mat_struct):  # scipy leaves these as they are inside a matrix of structs or cells
        _add(variables, name, {field: getattr(value, field) for field in value._fieldnames})
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else value.ravel().tolist()
        if all(isinstance(item, str) for item in items):
            variables[name] = np.array(items, str)
        else:
            _add(variables, name, dict(enumerate(items)))
    elif type(value) is np.ndarray or np.isscalar(value):
        variables[name] = np.asarray(value)
    else:
        variables[name] = Unreadable("a MATLAB object; save it as a plain matrix")


def read(path: Path, options: Options) -> Contents:
    check_structure(path.read_bytes())
    with path.open("rb") as file:
        held = loadmat(file, simplify_cells=True)
    variables: Variables = {}
    for name in (name for name in held if not name.startswith("__")):
        _add(variables, name, held[name])
    return contents_of("MATLAB", variables, options)
