"""Samples on their way to and from the model, which takes them as bytes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

INT64 = np.dtype("<i8")


class Port(NamedTuple):
    name: str
    signed: bool
    width: int

    @property
    def lowest(self) -> int:
        return -(1 << self.width - 1) if self.signed else 0

    @property
    def highest(self) -> int:
        return self.lowest + (1 << self.width) - 1

    def holds(self, value: Any) -> bool:
        try:
            integer = int(value)
        except (OverflowError, TypeError, ValueError):
            return False
        return bool(integer == value) and self.lowest <= integer <= self.highest


def run(operator: _native.Operator, samples: ArrayLike) -> NDArray[Any]:
    inputs, outputs = ([Port(*port) for port in side] for side in operator.ports())
    rows = _rows(samples, inputs)
    for column, port in zip(rows.T, inputs, strict=True):
        _check(column, port)
    input_size = _word_size(inputs)
    output_size = _word_size(outputs)
    words = operator.run(_pack(rows, input_size), input_size, output_size)
    return _unpack(words, output_size).reshape(-1, len(outputs))


def _rows(samples: ArrayLike, ports: list[Port]) -> NDArray[Any]:
    if np.ma.is_masked(samples):
        raise ValueError("some samples are masked; fill them first")
    rows = np.asarray(samples)
    if rows.dtype.kind == "f" and not isinstance(samples, np.ndarray):
        # numpy rounds a list's large integers to floats where no one type of integer holds them all.
        rows = np.asarray(samples, dtype=object)
    if rows.dtype.kind not in "biufO":
        raise ValueError(f"samples are the ports' integers, and these are {rows.dtype}")
    if rows.ndim == 1 and (len(ports) == 1 or rows.size == 0):
        rows = rows.reshape(-1, len(ports))
    if rows.ndim != 2 or rows.shape[1] != len(ports):
        raise ValueError(
            f"the samples have the shape {rows.shape}, and need (n, {len(ports)}): "
            "a row for each sample, and a column for each input port"
        )
    return rows


def _check(column: NDArray[Any], port: Port) -> None:
    if column.size == 0:
        return
    kind = column.dtype.kind
    is_whole = kind in "biu" or kind == "f" and np.array_equal(column, np.floor(column))
    if is_whole and port.holds(column.min()) and port.holds(column.max()):
        return
    for row, value in enumerate(column.tolist()):
        if not port.holds(value):
            raise ValueError(
                f"`{port.name}` takes an integer from {port.lowest} to {port.highest}, "
                f"and is given {value!r} in row {row}"
            )


def _word_size(ports: list[Port]) -> int:
    """The bytes that hold any of the ports' values with its sign."""
    bits = max(port.width + (not port.signed) for port in ports)
    return max(INT64.itemsize, (bits + 7) // 8)


def _pack(rows: NDArray[Any], size: int) -> bytes:
    if size == INT64.itemsize:
        return rows.astype(INT64, copy=False).tobytes()
    return b"".join(int(value).to_bytes(size, "little", signed=True) for value in rows.flat)


def _unpack(words: bytearray, size: int) -> NDArray[Any]:
    if size == INT64.itemsize:
        return np.frombuffer(words, INT64)
    starts = range(0, len(words), size)
    return np.array([int.from_bytes(words[start : start + size], "little", signed=True) for start in starts], object)
