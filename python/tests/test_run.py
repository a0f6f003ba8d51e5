"""The model, against arithmetic and against `linc run`."""

import random
import subprocess

import numpy as np
import pytest

import linc

TAPS = [3, -5, 7, 11, 2]


def operator(source):
    (only,) = linc.compile(source).values()
    return only


def noise(width, shape):
    return np.random.default_rng(1).integers(-(2 ** (width - 1)), 2 ** (width - 1), shape)


@pytest.mark.parametrize(("up", "down", "channels"), [(1, 1, 1), (1, 3, 1), (4, 1, 1), (3, 2, 2), (1, 2, 3)])
def test_a_filter_is_its_convolution(up, down, channels):
    settings = f"interpolate = {up}; decimate = {down}; channels = {channels}; cycles = {up}"
    fir = operator(f"filter f(x: signed(10)) {{ coefficients = {TAPS}; {settings} }}")
    x = noise(10, (1200, channels))
    stuffed = np.zeros((len(x) * up, channels), int)
    stuffed[::up] = x
    expected = np.stack([np.convolve(column, TAPS)[: len(stuffed) : down] for column in stuffed.T], axis=1)
    # Each call starts from reset.
    for _ in range(2):
        assert np.array_equal(fir.run(x.ravel()), expected.reshape(-1, 1))


@pytest.mark.parametrize("width", [30, 59, 61, 62, 64, 65, 200])
@pytest.mark.parametrize("signed", [True, False])
def test_wide_ports_lose_no_bit(width, signed):
    port = f"{'signed' if signed else 'unsigned'}({width})"
    matrix = operator(f"matrix m(x: {port}) {{ coefficients = [[1, 0], [3, -1]] }}")
    lowest = -(2 ** (width - 1)) if signed else 0
    ends = [lowest, lowest + 2**width - 1]
    generator = random.Random(1)
    rows = [[a, b] for a in ends for b in ends] + [[generator.randint(*ends), 1] for _ in range(20)]
    assert matrix.run(rows).tolist() == [[a, 3 * a - b] for a, b in rows]
    for outside in (ends[0] - 1, ends[1] + 1):
        with pytest.raises(ValueError, match=f"`x_1` .* {outside} in row 1"):
            matrix.run([[0, 0], [0, outside]])


@pytest.mark.parametrize(
    "source",
    [
        "function f(x: signed(8, 7)) -> signed(8, 7) { value = sin(x) }",
        "filter f(x: signed(8)) -> signed(12) { coefficients = [0.25]; denominator = [1, -0.75]; effort = fast }",
        "filter f(x: signed(8)) { coefficients = [1, 3, 3, 1]; lanes = 4; decimate = 2 }",
        """filter halve(x) { coefficients = [1, 3, 1]; decimate = 2 }
        design f(x: signed(8), gain: control(signed(8))) { value = halve([x * gain, delay(x, 3)]) }""",
    ],
)
def test_every_kind_agrees_with_the_command(source, tmp_path):
    (tmp_path / "a.lin").write_text(source)
    built = operator(source)
    x = noise(8, (1500, len(built.report["inputs"])))
    lines = "".join(" ".join(map(str, row)) + "\n" for row in x)
    printed = subprocess.check_output(["linc", "run", "a.lin", "f"], cwd=tmp_path, input=lines, text=True)
    assert built.run(x).tolist() == [[int(word) for word in line.split()] for line in printed.splitlines()]


def test_samples_come_in_any_layout():
    matrix = operator("matrix m(x: signed(8)) { coefficients = [[1, 2]] }")
    x = noise(8, (2, 9)).T[::-2]
    for dtype in ("i1", ">i4", "f2", ">f8", object):
        assert matrix.run(x.astype(dtype))[:, 0].tolist() == (x @ [1, 2]).tolist()
    assert matrix.run([]).shape == (0, 1)
    assert matrix.run(x).dtype == np.int64 and matrix.run(x).flags.writeable


@pytest.mark.parametrize(
    "samples",
    [
        [[128, 0]],
        [[0.5, 0]],
        np.array([[0.0, 0.0], [0.5, 0.0], [1.0, 0.0]]),
        np.array([[np.nan, 0]]),
        np.array([[np.inf, 0]]),
        np.array([[2**64 - 1, 0]], np.uint64),
        np.ma.array([[1, 2]], mask=[[0, 1]]),
        [[None, 0]],
        [["1", "2"]],
        [[1j, 0]],
        [1, 2],
        [[1, 2, 3]],
        [[1, 2], [3]],
        3,
    ],
)
def test_what_a_port_cannot_hold_is_refused(samples):
    with pytest.raises(ValueError):
        operator("matrix m(x: signed(8)) { coefficients = [[1, 2]] }").run(samples)
