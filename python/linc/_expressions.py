"""Python's values as expressions of the language, with no rounding."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Rational

import numpy as np

# Python refuses to write a very long integer in decimal.
LONGEST_DECIMAL_BITS = 2000


def expression_for(name: str, value: object) -> str:
    """The text of a define. A string is that already."""
    try:
        return value if isinstance(value, str) else _spell(value)
    except (TypeError, ValueError) as error:
        raise type(error)(f"defines[{name!r}]: {error}") from None


def _spell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating | Decimal):
        return _real(value)
    if isinstance(value, str):
        return f"({value})"
    if hasattr(value, "__array__"):
        return _array(value)
    if isinstance(value, Rational):
        return _ratio(int(value.numerator), int(value.denominator))
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return f"[{', '.join(map(_spell, value))}]"
    raise TypeError(f"a {type(value).__name__} is not a real number, a string, a list or an array")


def _array(value: object) -> str:
    array = np.asanyarray(value)
    if np.ma.is_masked(array):
        raise ValueError("some entries are masked; fill them first")
    if array.dtype.kind not in "biufOU":
        raise TypeError(f"{array.dtype} is not a type of real numbers")
    # An array of truth values is a matrix over `bit`.
    return _spell((array.astype(np.uint8) if array.dtype.kind == "b" else array).tolist())


def _real(value: float | np.floating | Decimal) -> str:
    try:
        return _ratio(*value.as_integer_ratio())
    except (OverflowError, ValueError):
        raise ValueError(f"{value} is not a finite number") from None


def _ratio(numerator: int, denominator: int) -> str:
    if denominator == 1:
        return _integer(numerator)
    if denominator.bit_count() == 1:
        return f"{_integer(numerator)}/2^{denominator.bit_length() - 1}"
    return f"{_integer(numerator)}/{_integer(denominator)}"


def _integer(value: int) -> str:
    return str(value) if value.bit_length() <= LONGEST_DECIMAL_BITS else hex(value)
