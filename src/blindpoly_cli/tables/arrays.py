"""Read NumPy, MATLAB and WAV files. Arrays of equal length are the columns of one table."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blindpoly._support.arrays import Array
from blindpoly._support.checks import require

from .formats import check_cells, choose_part, reading
from .packing import members
from .table import Column


def read_arrays(data: bytes, path: Path, requested: str | None) -> list[Column]:
    """Return the columns, or none if the data are of another format."""
    if data.startswith(b"\x93NUMPY"):
        with reading("a NumPy array"):
            return _columns_of(np.load(io.BytesIO(data)))
    if re.match(rb"(?s)(RIF[FX]|RF64)....WAVE", data):
        from scipy.io import wavfile

        with reading("WAV"):
            return _columns_of(wavfile.read(io.BytesIO(data))[1])
    if (names := members(data)) and all(name.endswith(".npy") for name in names):
        with reading("NumPy arrays"):
            loaded = dict(np.load(io.BytesIO(data)))
        if len(loaded) == 1:
            return _columns_of(*loaded.values())
        return _side_by_side(
            dict(pair for item in loaded.items() for pair in _flatten(*item)), requested
        )
    # MATLAB's version 4 has no signature, so the suffix is used. A `.mat` may also be plain text.
    signed = data[126:128] in (b"IM", b"MI") and b"\0" in data[124:126]
    if signed or (path.suffix.lower() == ".mat" and b"\0\0" in data[:8]):
        require(not data.startswith(b"MATLAB 7.3"), "MATLAB 7.3 files are not read; save with -v7")
        return _side_by_side(dict(_variables(data)), requested)
    return []


def _columns_of(array: Array) -> list[Column]:
    check_cells(array.size)
    if array.dtype.names and array.ndim == 1:
        return [
            Column(name, array[name].astype(float if array[name].dtype.kind in "iuf" else str))
            for name in array.dtype.names
            if array[name].ndim == 1
        ]
    require(
        array.ndim in (1, 2), f"the array must have rows and columns, not the shape {array.shape}"
    )
    require(array.dtype.kind in "iuf", f"the array must hold real numbers, not {array.dtype}")
    return [Column("", values) for values in np.atleast_2d(array.astype(float).T)]


def _side_by_side(arrays: dict[str, Array], requested: str | None) -> list[Column]:
    """Return the columns of one matrix, if there is one, and then the vectors of its length."""
    structs = {name.partition(".")[0]: None for name in arrays if "." in name}
    chosen = None if requested is None else choose_part(arrays | structs, requested, "variable")
    if chosen in structs:
        arrays = {name: array for name, array in arrays.items() if name.startswith(f"{chosen}.")}
    if chosen not in arrays:
        chosen = _main_variable(arrays)
    assert chosen is not None
    main = arrays[chosen]
    vectors = {name: a for name, a in arrays.items() if a.shape == (len(main),)}
    columns = [Column(name, a, (name.rpartition(".")[2],)) for name, a in vectors.items()]
    if main.ndim == 1:
        return columns
    return [
        Column(f"{chosen}({j})" if vectors else "", values, (chosen, f"column {j}"))
        for j, values in enumerate(main.T, 1)
    ] + columns


def _main_variable(arrays: dict[str, Array]) -> str:
    """Group the arrays by length, and choose from the group with the most cells.

    Return the name of its only matrix, or of its first vector if it has no matrix.
    """
    require(
        arrays, "the file holds no numeric vector or matrix; tables and timetables are not read"
    )
    lengths = np.array([len(array) for array in arrays.values()])
    length = np.bincount(lengths, [array.size for array in arrays.values()]).argmax()
    group = {name: array for name, array in arrays.items() if len(array) == length}
    matrices = {name: array for name, array in group.items() if array.ndim == 2}
    return choose_part(matrices, None, "matrix") if matrices else next(iter(group))


def _variables(data: bytes) -> Iterator[tuple[str, Array]]:
    """Read one variable at a time, so that objects such as a `string` can be skipped."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import matfile_version, varmats_from_mat

    file = io.BytesIO(data)
    cells = 0
    with reading("a MATLAB file"):
        parts = [part for _, part in varmats_from_mat(file)] if matfile_version(file)[0] else [file]
    for part in parts:
        try:
            listed = whosmat(part)
        except TypeError:  # an object has no shape
            continue
        cells += sum(int(np.prod(shape)) for _, shape, _ in listed)
        check_cells(cells)
        names = [name for name, *_ in listed if not name.startswith("__")]
        with reading("a MATLAB file"):
            loaded = loadmat(part, variable_names=names, simplify_cells=True)
        for name in names:
            yield from _flatten(name, loaded[name])


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        scalars = [key for key in value[0] if all(np.isscalar(item.get(key)) for item in value)]
        value = {key: np.array([item[key] for item in value]) for key in scalars}
    if isinstance(value, dict):
        for key, field in value.items():
            yield from _flatten(f"{name}.{key}", field)
    elif type(value) is np.ndarray and value.dtype.kind in "iuf" and value.ndim in (1, 2):
        check_cells(value.size)
        if value.size > 1:
            yield name, value.astype(float)
