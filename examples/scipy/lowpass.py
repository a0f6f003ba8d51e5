"""From a filter designed in scipy to simulated Verilog. It needs `pip install . scipy`, and Icarus Verilog."""

import subprocess
from pathlib import Path

import numpy as np
from scipy import signal

import linc

SOURCE = """
let taps = [1]

filter lowpass(x: signed(12, 11)) -> signed(14, 12) {
    coefficients = taps
    precision = auto                    // linc rounds the taps, as coarsely as the promises allow
    stop 0.35 to 1 attenuation 50 dB    // proved of the rounded taps
    require error < 1 ulp               // proved against scipy's taps, for every input
}
"""

taps = signal.remez(41, [0, 0.2, 0.35, 1], [1, 0], fs=2)
lowpass = linc.compile(SOURCE, defines={"taps": taps})["lowpass"]
print(lowpass)

# The model takes and gives the ports' integers. The output has one more fractional bit than the input.
x = np.random.default_rng(1).integers(-2048, 2048, 100_000)
error = np.abs(lowpass.run(x)[:, 0] - 2 * signal.lfilter(taps, 1, x)).max()
print(f"largest error on noise: {error:.2f} ulp")
assert error <= lowpass.report["error"]["ulp"]

build = Path("build")
build.mkdir(exist_ok=True)
(build / "lowpass.v").write_text(lowpass.verilog())
(build / "lowpass_tb.v").write_text(lowpass.verilog_testbench())
subprocess.run(["iverilog", "-o", "lowpass", "lowpass.v", "lowpass_tb.v"], cwd=build, check=True)
subprocess.run(["vvp", "lowpass"], cwd=build, check=True)
