"""A finished operator or design."""

from __future__ import annotations

import html
import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

FRAME_STYLE = "width: 100%; height: 640px; resize: vertical; border: 1px solid #8886; box-sizing: border-box"


class Operator:
    """A proved circuit that keeps its promises. `linc.compile` and `linc.load` make them."""

    __module__ = "linc"

    def __init__(self, native: _native.Operator) -> None:
        self._native = native

    @property
    def name(self) -> str:
        """That of its HDL module."""
        return self._native.name()

    @cached_property
    def report(self) -> dict[str, Any]:
        """Its entry in `linc report --json`."""
        report: dict[str, Any] = json.loads(self._native.json_report())["operators"][0]
        return report

    def verilog(self) -> str:
        """The text of NAME.v."""
        return self._native.verilog()

    def vhdl(self) -> str:
        """The text of NAME.vhd."""
        return self._native.vhdl()

    def verilog_testbench(self) -> str:
        """A self-checking test bench in Verilog, whose top module is NAME_tb."""
        return self._native.verilog_testbench()

    def vhdl_testbench(self) -> str:
        """A self-checking test bench in VHDL, whose top entity is NAME_tb."""
        return self._native.vhdl_testbench()

    def html(self) -> str:
        """The review page, as one file that needs no network."""
        return self._native.page()

    def run(self, samples: ArrayLike) -> NDArray[Any]:
        """Runs the bit-true model from reset, with no latency.

        `samples` holds the ports' integers, with a row for each sample and a column for each input port. With one
        port it may be flat. Channels take turns row by row. A value that its port cannot hold raises `ValueError`.

        The result has a row for each output sample and a column for each output port. Its type is `int64`, or
        Python's own integers where a port is too wide for that.
        """
        # The command shares this package, and starts several times faster without numpy.
        from ._samples import run

        return run(self._native, samples)

    def __repr__(self) -> str:
        return f"<linc.Operator {self.name}: {self._native.summary()}>"

    def _repr_html_(self) -> str:
        """The review page for a notebook, in a frame that no style enters or leaves."""
        # Without a base of its own, a link within the page would load the notebook into the frame.
        page = self.html().replace("<title>", '<base href="about:srcdoc"><title>', 1)
        return f'<iframe title="{self.name}" sandbox="" style="{FRAME_STYLE}" srcdoc="{html.escape(page)}"></iframe>'
