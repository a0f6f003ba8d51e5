"""Sources and defines in; operators, errors and warnings out."""

import json
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import linc

CHECKOUT = Path(__file__).parents[2]
MATRIX = "let w = 0\nmatrix m(x: signed(8)) { coefficients = w; effort = fast }"
SMOOTH = """let width = 8
/// Keeps "</iframe>" & <b>this</b> as text.
filter smooth(x: signed(width)) -> signed(width) { coefficients = [1, 2, 1] / 5; effort = fast }
"""


def equals(value, expression):
    """Whether the compiler takes a define to be exactly this expression."""
    source = f"let v = 0\nmatrix m(x: signed(4)) {{ coefficients = if v == {expression} then 1 else 3 }}"
    return linc.compile(source, {"v": value})["m"].report["coefficients"]["integers"] == [[1]]


def test_the_package_and_its_command_give_the_same(tmp_path):
    (tmp_path / "a.lin").write_text(SMOOTH)
    command = ["linc", "build", "a.lin", "-D", "width=12", "--emit", "verilog,vhdl,testbench,json"]
    subprocess.run(command, cwd=tmp_path, check=True)
    loaded = linc.load(tmp_path / "a.lin", {"width": 12})["smooth"]
    compiled = linc.compile(SMOOTH, {"width": "2 * 6"}, path="a.lin", jobs=1, cache=False)["smooth"]
    for smooth in (loaded, compiled):
        assert smooth.verilog() == (tmp_path / "build/smooth.v").read_text()
        assert smooth.vhdl() == (tmp_path / "build/smooth.vhd").read_text()
        assert smooth.verilog_testbench() == (tmp_path / "build/smooth_tb.v").read_text()
        assert smooth.vhdl_testbench() == (tmp_path / "build/smooth_tb.vhd").read_text()
        assert smooth.report == json.loads((tmp_path / "build/a.json").read_text())["operators"][0]
    assert subprocess.run(["linc", "check", "a.lin", "-D", "width=0"], cwd=tmp_path).returncode == 1
    assert subprocess.run(["linc", "check", "missing.lin"], cwd=tmp_path).returncode == 2


def test_the_wheel_is_typed_and_the_command_needs_no_numpy():
    package = Path(linc.__file__).parent
    assert (package / "py.typed").exists() and list(package.glob("_native.abi3.*"))
    subprocess.run([sys.executable, "-c", "import sys, linc.__main__; assert 'numpy' not in sys.modules"], check=True)


@pytest.mark.parametrize(
    ("value", "expression"),
    [
        pytest.param(-(7**9000), "-(7^9000)", id="long"),
        (0.1, "3602879701896397 / 2^55"),
        (-5e-324, "-(2^-1074)"),
        (-0.0, "0"),
        (np.float32(0.1), "13421773 / 2^27"),
        (np.uint64(2**64 - 1), "2^64 - 1"),
        (np.longdouble(1) + np.finfo(np.longdouble).eps, f"1 + 2^-{np.finfo(np.longdouble).nmant}"),
        (np.array(2.5), "2.5"),
        (Fraction(-1, 3), "-1 / 3"),
        (Decimal("0.1"), "0.1"),
        ([range(2), ("1 + 1", Fraction(1, 4))], "[[0, 1], [2, 0.25]]"),
        (np.array([True, False]), "[1, 0]"),
        (np.array([2**70, Fraction(1, 3)], object), "[2^70, 1 / 3]"),
    ],
)
def test_a_define_is_exact(value, expression):
    assert equals(value, expression)


def test_a_float_is_not_its_decimal_spelling():
    assert not equals(0.1, "0.1")


@pytest.mark.parametrize("dtype", ["i1", ">i2", "u4", ">u8", "f2", ">f4", ">f8", "g", ">g"])
def test_an_array_is_read_whatever_its_layout(dtype):
    weights = np.arange(1, 25).reshape(4, 6).astype(dtype).T[::-2, 1:]
    built = linc.compile(MATRIX, {"w": weights})["m"].report["coefficients"]
    assert built == {"fraction": 0, "integers": weights.astype(int).tolist()}


@pytest.mark.parametrize(
    ("value", "error"),
    [
        (float("nan"), ValueError),
        (np.array([[1, np.inf]]), ValueError),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), ValueError),
        (np.array([[1j]]), TypeError),
        (np.timedelta64(3, "ns"), TypeError),
        (None, TypeError),
        (b"12", TypeError),
    ],
)
def test_what_is_no_real_number_is_refused(value, error):
    with pytest.raises(error, match=r"defines\['w'\]"):
        linc.compile(MATRIX, {"w": value})


def test_mistakes_and_broken_promises_raise(tmp_path):
    with pytest.raises(linc.Error, match="never closed"):
        linc.compile("matrix m(")
    with pytest.raises(linc.Error, match="did you mean `width`"):
        linc.compile(SMOOTH, {"widht": 3})
    with pytest.raises(linc.Error, match="there are: smooth"):
        linc.compile(SMOOTH, only="smoth")
    with pytest.raises(linc.Error, match=r'defines\["width"\]:1:5'):
        linc.compile(SMOOTH, {"width": "1 + nothing"})
    with pytest.raises(linc.Error, match="found a list of 4 matrices"):
        linc.compile(MATRIX, {"w": np.ones((4, 3, 3))})
    with pytest.raises(linc.Error, match="value's text exceeds"):
        linc.compile(MATRIX, {"w": "1" * 2**24})
    with pytest.raises(FileNotFoundError):
        linc.load(tmp_path / "missing.lin")
    with pytest.raises(linc.Error, match="at most 0 is promised") as broken:
        linc.compile("\nmatrix m(x: signed(8)) { coefficients = 11; require adders <= 0 }")
    (diagnostic,) = pickle.loads(pickle.dumps(broken.value)).diagnostics
    assert (diagnostic["severity"], diagnostic["line"]) == ("error", 2)


def test_a_warning_points_at_the_caller():
    with pytest.warns(linc.Warning, match="unused") as caught:
        linc.compile("design d(x: signed(4)) { let unused = x * x; value = x }")
    assert caught[0].filename == __file__


def test_a_text_finds_files_beside_its_path(tmp_path):
    (tmp_path / "gain.lin").write_text("let gain = 5")
    source = 'use "gain.lin"\nmatrix m(x: signed(8)) { coefficients = gain }'
    assert linc.compile(source, path=tmp_path / "a.lin")["m"].run([3]).tolist() == [[15]]


def test_a_notebook_gets_the_page_in_a_frame():
    smooth = linc.compile(SMOOTH)["smooth"]
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(smooth._repr_html_())
    ((tag, attributes),) = tags
    assert tag == "iframe" and "allow-same-origin" not in attributes["sandbox"]
    before, after = attributes["srcdoc"].split('<base href="about:srcdoc">')
    assert before + after == smooth.html()


def test_the_manual_s_example_runs():
    manual = (CHECKOUT / "docs/python.md").read_text()
    subprocess.run([sys.executable, "-c", manual.split("```python\n")[1].split("```")[0]], check=True)


def test_the_example_goes_from_scipy_to_a_simulation(tmp_path):
    example = CHECKOUT / "examples/scipy/lowpass.py"
    printed = subprocess.run([sys.executable, example], cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True)
    assert "PASS" in printed.stdout
