"""The half-band decimator's Verilog against its Python model, under cocotb."""

import importlib
import random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge


@cocotb.test()
async def matches_its_model(dut: Any) -> None:
    model, rng = importlib.import_module("half_band").Model(), random.Random(1)
    cocotb.start_soon(Clock(dut.clk, 2, "step").start())
    dut.rst.value, dut.in_valid.value = 1, 0
    for _ in range(2):
        await FallingEdge(dut.clk)
    dut.rst.value = 0

    expected: list[list[int]] = []
    seen: list[list[int]] = []
    for cycle in range(1000 + model.LATENCY):
        is_valid, sample = cycle < 1000 and rng.random() < 0.8, rng.randrange(-(2**13), 2**13)
        dut.in_valid.value, dut.x.value = int(is_valid), sample
        expected += model.step([sample]) if is_valid else []
        await FallingEdge(dut.clk)
        seen += [[dut.y.value.signed_integer]] if dut.out_valid.value else []
    assert len(seen) > 300
    assert seen == expected
