"""Runs test_half_band.py in Icarus, and fails if it does."""

import sys
from pathlib import Path

from cocotb.runner import check_results_file, get_runner

if __name__ == "__main__":
    # The runner hands this path on, so the test finds the model.
    sys.path.append(str(Path("build").resolve()))
    runner = get_runner("icarus")
    runner.build(verilog_sources=["build/half_band.v"], hdl_toplevel="half_band", build_dir="build/cocotb")
    check_results_file(runner.test(hdl_toplevel="half_band", test_module="test_half_band"))
