#!/usr/bin/env python3
"""Prints the tables of docs/benchmarks.md. Usage: benchmarks/run.py [SECTION]...

It runs target/release/linc, or the program that LINC names. The matrices are set beside da4ml where that is installed.
The sections `baseline`, `transforms` and `pipelines` set it beside the program that LINC_BASELINE names.
"""

import importlib
import importlib.util
import itertools
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from editor import typing_session
from mux_trees import tables_alone

LINC = str(Path(os.environ.get("LINC", Path(__file__).parent.parent / "target/release/linc")).resolve())
BASELINE = os.environ.get("LINC_BASELINE") and str(Path(os.environ["LINC_BASELINE"]).resolve())
os.environ.setdefault("OMP_NUM_THREADS", "1")
Rows = Iterator[list[object]]
# sin(πx/4) as x (a − x² (b − c x²)), with 18 fractional bits inside. It stays within 1 ulp.
POLYNOMIAL_SINE = """
    wire [31:0] square = x * x; wire [27:0] fifth = square[31:20] * 16'd640;
    wire [14:0] inner = 15'd21163 - fifth[27:12]; wire [30:0] third = square[31:16] * inner;
    wire [17:0] outer = 18'd205887 - third[30:16]; wire [33:0] whole = x * outer + 34'd131072;
    assign y = whole[33:18];
"""


@dataclass
class Build:
    report: dict[str, Any]
    seconds: float
    mebibytes: int


def build(source: str, is_cold: bool = True, program: str = LINC) -> Build:
    """The CPU time and peak memory of one `linc build`, in the present folder."""
    Path("case.lin").write_text("use std.transforms\n" + source)
    if is_cold:
        os.environ["LINC_CACHE_DIR"] = tempfile.mkdtemp(dir=".")
    process = subprocess.Popen([program, "build", "case.lin", "-o", ".", "--quiet", "--emit", "verilog,json"])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, source
    report = json.loads(Path("case.json").read_text())["operators"][0]
    return Build(report, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024)


def random_matrix(rows: int, columns: int, bits: int = 8, seed: int = 1) -> list[list[int]]:
    rng = random.Random(seed)
    return [[rng.randrange(-(2 ** (bits - 1)), 2 ** (bits - 1)) for _ in range(columns)] for _ in range(rows)]


def da4ml(rows: list[list[int]], spare_depth: int) -> str:
    """Its adders, with no negation of an output counted, and the CPU time of its search."""
    if importlib.util.find_spec("da4ml") is None:
        return "-"
    numpy, solver = importlib.import_module("numpy"), importlib.import_module("da4ml.cmvm")
    start = time.process_time()
    solution = solver.solve(numpy.array(rows, dtype=numpy.float32).T.copy(), hard_dc=spare_depth)
    stages = getattr(solution, "solutions", solution)
    adders = sum(operation.opcode in (0, 1) for stage in stages for operation in stage.ops)
    return f"{adders} in {time.process_time() - start:.2f} s"


def matrices() -> Rows:
    yield ["matrix", "`fast`", "`normal`", "`best`", "da4ml"]
    cases = {"DCT 8, 12 bits": "dct(8); precision = 12", "Hadamard 16": "hadamard(16)", "HEVC 16": "hevc(16)"}
    cases["20 constants of 16 bits"] = str(random_matrix(20, 1, 16))
    cases |= {f"random {side}×{side}": str(random_matrix(side, side)) for side in (8, 16, 32)}
    cases["random 32×32, least depth"] = f"{random_matrix(32, 32)}; require depth <= 7"
    for name, body in cases.items():
        head = f"matrix m(x: signed(8)) {{ coefficients = {body}; require error < 1e9"
        efforts = ["fast", "normal", "best"][: 3 if name.endswith(("12 bits", "16×16")) else 2]
        builds = [build(f"{head}; effort = {effort} }}") for effort in efforts]
        peer = da4ml(builds[0].report["coefficients"]["integers"], 0 if "depth" in body else -1)
        figures = [f"{each.report['adders']} in {each.seconds:.2f} s" for each in builds]
        yield [name, *[*figures, "-"][:3], peer]


def programs_compared() -> dict[str, str]:
    """Each program, by the prefix of its columns."""
    return {"": LINC} | ({"baseline: ": BASELINE} if BASELINE else {})


def transforms() -> Rows:
    programs = programs_compared()
    yield ["transform", "CPU s", *(f"{name}{figure}" for name in programs for figure in ("adders", "depth"))]
    separable = f"kron({random_matrix(5, 5)}, {random_matrix(6, 6, seed=2)})"
    cases = {
        "DCT 8 × √8, 12 bits to 16": ("(x: signed(12)) -> signed(16)", "sqrt(8) * dct(8)"),
        "DCT 32, 9 bits to 13": ("(x: signed(9)) -> signed(13)", "dct(32)"),
        "complex DFT 64, 8 bits to 15": ("(x: signed(8)) -> signed(15)", "dft(64)"),
        "HEVC 32": ("(x: signed(8))", "hevc(32)"),
        "HEVC 8×8 in 2-D": ("(x: signed(8))", "kron(hevc(8), hevc(8))"),
        "Hadamard 64": ("(x: signed(8))", "hadamard(64)"),
        "random 5×5 ⊗ 6×6": ("(x: signed(8))", separable),
    }
    for name, (ports, coefficients) in cases.items():
        source = f"matrix m{ports} {{ coefficients = {coefficients} }}"
        builds = [build(source, program=program) for program in programs.values()]
        sizes = [each.report[figure] for each in builds for figure in ("adders", "depth")]
        yield [name, f"{builds[0].seconds:.1f}", *sizes]


def over_bytes(polynomial: int, entries: list[list[int]]) -> list[list[int]]:
    """The bits of a matrix over the field of 256 elements that has this polynomial."""

    def times_power_of_two(byte: int, power: int) -> int:
        for _ in range(power):
            byte = (byte << 1) ^ (polynomial if byte >= 128 else 0)
        return byte

    images = [[times_power_of_two(entry, power) for entry in row for power in range(8)] for row in entries]
    return [[(image >> bit) & 1 for image in row] for row in images for bit in range(8)]


def xors() -> Rows:
    yield ["matrix over GF(2)", "`fast`", "`normal`", "`best`"]
    mix_columns = over_bytes(0x11B, [[(2, 3, 1, 1)[j - i] for j in range(4)] for i in range(4)])
    khazad = over_bytes(0x11D, [[(1, 3, 4, 5, 6, 8, 11, 7)[i ^ j] for j in range(8)] for i in range(8)])
    cases = {
        "AES MixColumns": f"{mix_columns}",
        "the same, depth 3": f"{mix_columns}; require depth <= 3",
        "Khazad's matrix": f"{khazad}",
        "CRC-32, 32 bits a step": "crc(0x04c11db7, 32, 32)",
    }
    for name, body in cases.items():
        head = f"use std.codes\nmatrix m(x: bit) {{ coefficients = {body}"
        builds = [build(f"{head}; effort = {effort} }}") for effort in ("fast", "normal", "best")]
        yield [name, *(f"{each.report['adders']} in {each.seconds:.2f} s" for each in builds)]


def layers() -> Rows:
    yield ["8-bit layer at `fast`", "adders", "CPU s", "MiB"]
    for side in (16, 32, 64, 128, 256):
        built = build(f"matrix m(x: signed(8)) {{ effort = fast; coefficients = {random_matrix(side, side)} }}")
        yield [f"{side}×{side}", built.report["adders"], f"{built.seconds:.2f}", built.mebibytes]


def synthesised(path: str) -> list[object]:
    printed = subprocess.run([LINC, "synth", path, "--json"], capture_output=True, check=True).stdout
    row = json.loads(printed)["rows"][0]
    return [row["luts"], row["registers"], row["mhz"]]


def functions() -> Rows:
    yield ["sine, bits", "adders", "table bits", "CPU s", "MiB", "the proof alone: CPU s"]
    for bits, adders in [(8, 2), (12, 3), (16, 4), (20, 5), (24, 6)]:
        head = f"function f(x: unsigned({bits}, {bits})) -> unsigned({bits}, {bits})"
        source = f"{head} {{ value = sin(pi / 4 * x); minimize = table_bits; require adders <= {adders} }}"
        built, proved = build(source), build(source, is_cold=False)
        sizes = built.report["adders"], built.report["table_bits"]
        yield [bits, *sizes, f"{built.seconds:.1f}", built.mebibytes, f"{proved.seconds:.2f}"]


def cells(path: str, top: str, synthesis: str = "synth_ice40") -> dict[str, int]:
    script = f"{synthesis} -top {top}; tee -o cells.json stat -json"
    subprocess.run(["yosys", "-q", "-p", script, path], check=True, capture_output=True)
    return dict(json.loads(Path("cells.json").read_text())["design"]["num_cells_by_type"])


def sample_functions(target: str) -> Iterator[str]:
    """Builds each as f.v in turn, and gives its name."""
    sines = [("sin(pi / 4 * x)", bits) for bits in (12, 16, 20)]
    for value, bits in [*sines, ("exp(x) / 4", 16), ("sqrt(x)", 14), ("tanh(4 * x)", 14)]:
        word = f"unsigned({bits}, {bits})"
        build(f"function f(x: {word}) -> {word} {{ value = {value}; overflow = saturate; target = {target} }}")
        yield f"`{value}`, {bits} bits"


def targets() -> Rows:
    yield ["LUTs", "iCE40: `lut4`", "`lut6`", "Xilinx: `lut4`", "`lut6`"]

    def luts() -> tuple[int, int]:
        xilinx = cells("f.v", "f", "synth_xilinx -flatten -noiopad").items()
        return cells("f.v", "f")["SB_LUT4"], sum(count for cell, count in xilinx if cell.startswith(("LUT", "INV")))

    four, six = ({name: luts() for name in sample_functions(target)} for target in ("lut4", "lut6"))
    for name in four:
        yield [name, four[name][0], six[name][0], four[name][1], six[name][1]]


def tables() -> Rows:
    yield ["the tables alone, in iCE40 LUTs", "as linc writes them", "as trees", "the trees through Yosys"]
    for name in sample_functions("lut4"):
        written, trees, luts = tables_alone(Path("f.v").read_text())
        Path("written.v").write_text(written)
        Path("trees.v").write_text(trees)
        yield [name, cells("written.v", "tables")["SB_LUT4"], luts, cells("trees.v", "tables")["SB_LUT4"]]


def polynomials() -> Rows:
    yield ["bits", "tables: LUTs", "block RAMs", "`multipliers = 4`: LUTs", "block RAMs", "DSP blocks", "CPU s"]

    def cost(bits: int, multipliers: int) -> list[object]:
        word = f"unsigned({bits}, {bits})"
        settings = f"multipliers = {multipliers}; pipeline = every(2); target = xilinx"
        built = build(f"function top(x: {word}) -> {word} {{ value = sin(pi / 4 * x); {settings} }}")
        found = cells("top.v", "top", "synth_xilinx -flatten -noiopad").items()
        kinds = (("LUT", "SRL"), ("RAMB",), ("DSP",))
        counts = [sum(count for cell, count in found if cell.startswith(kind)) for kind in kinds]
        return [*counts, f"{built.seconds:.1f}"]

    for bits in (8, 10, 12, 14, 16, 20, 24, 28, 32):
        of_tables = cost(bits, 0)[:2] if bits <= 24 else ["-", "-"]
        yield [bits, *of_tables, *cost(bits, 4)]


def spurs() -> Rows:
    yield ["function", "promise", "bias, ulp", "RMS error, ulp", "SFDR, dB", "table bits", "adders"]
    sine = "(x: unsigned(16, 16)) -> signed(14, 13) { value = sin(2 * pi * x) * (1 - 2^-13)"
    logarithm = "(x: unsigned(16, 16)) -> unsigned(16, 15) { value = log2(1 + x)"
    cases = [
        ("sine", sine, ["error < 1 ulp", "sfdr > 90 dB", "sfdr > 105 dB", "sfdr > 112 dB"]),
        ("logarithm", logarithm, ["error < 1 ulp", "bias < 0.001 ulp", "rms_error < 0.33 ulp", "rms_error < 0.3 ulp"]),
    ]
    for name, function, promises in cases:
        for promise in promises:
            report = build(f"function f{function}; require {promise} }}").report
            error = report["error"]
            sfdr = f"{report['sfdr']:.1f}" if "sfdr" in report else "-"
            figures = f"{error['bias']:.4f}", f"{error['rms']:.3f}", sfdr
            yield [name, f"`{promise}`", *figures, report["table_bits"], report["adders"]]


def filters() -> Rows:
    yield ["low-pass: edges, ripples", "`auto`: adders (taps)", "CPU s", "`equiripple`: adders (taps)"]
    cases = [(0.2, 0.5, 0.01, 0.01), (0.3, 0.5, 0.00316, 0.00316), (0.125, 0.225, 0.01, 0.001)]
    for last, first, ripple, leak in cases:
        bands = f"pass 0 to {last} ripple {ripple}; stop {first} to 1 attenuation (-20 * log10({leak})) dB"
        head = f"filter f(x: signed(12)) {{ {bands}; gain = 0.5 to 1"
        auto, classic = (build(f"{head}; method = {method} }}") for method in ("auto", "equiripple"))
        sizes = [f"{each.report['adders']} ({each.report['taps']})" for each in (auto, classic)]
        yield [f"{last}, {first}; {ripple}, {leak}", sizes[0], f"{auto.seconds:.1f}", sizes[1]]
    given = build(f"filter f(x: signed(12)) {{ coefficients = {random_matrix(1, 4000, 16)[0]} }}")
    yield ["4,000 given taps of 16 bits", f"{given.report['adders']} (4000)", f"{given.seconds:.1f}", "-"]


def long_filters() -> Rows:
    yield ["bands", "`normal`: adders (taps)", "CPU s", "`fast`, which rounds: adders (taps)"]
    cases = {
        "low-pass: 0.2, 0.24; 40 dB": "pass 0 to 0.2 ripple 0.01; stop 0.24 to 1 attenuation 40 dB",
        "low-pass: 0.3, 0.33; 100 dB": "pass 0 to 0.3 ripple 0.1 dB; stop 0.33 to 1 attenuation 100 dB",
        "half-band: 0.49, 0.51; 80 dB": "pass 0 to 0.49 ripple 0.0001; stop 0.51 to 1 attenuation 80 dB",
        "band-pass: 0.28 to 0.43, gaps of 0.01; 60 dB": (
            "stop 0 to 0.27 attenuation 60 dB; pass 0.28 to 0.43 ripple 0.01; stop 0.44 to 1 attenuation 60 dB"
        ),
        "low-pass: 0.23, 0.234; 70 dB": "pass 0 to 0.23 ripple 0.1 dB; stop 0.234 to 1 attenuation 70 dB",
        "low-pass: 0.11, 0.112; 60 dB": "pass 0 to 0.11 ripple 0.1 dB; stop 0.112 to 1 attenuation 60 dB",
    }
    for name, bands in cases.items():
        head = f"filter f(x: signed(12)) {{ {bands}; gain = 0.5 to 1"
        searched, rounded = (build(f"{head}; effort = {effort} }}") for effort in ("normal", "fast"))
        sizes = [f"{each.report['adders']} ({each.report['taps']})" for each in (searched, rounded)]
        yield [name, sizes[0], f"{searched.seconds:.1f}", sizes[1]]


def trimmed_filters() -> Rows:
    yield ["designed low-pass, in iCE40 LUTs", "`minimize = adders`", "`minimize = area`"]
    cases = {
        "16 bits to 10: 0.25, 0.5; 50 dB": ("(x: signed(16, 15)) -> signed(10, 8)", 0.25, 0.5, 50),
        "14 bits to 15: 0.2, 0.32; 55 dB": ("(x: signed(14, 13)) -> signed(15, 13)", 0.2, 0.32, 55),
    }

    def luts(source: str) -> int:
        build(source)
        return cells("f.v", "f")["SB_LUT4"]

    for name, (ports, last, first, decibels) in cases.items():
        head = f"filter f{ports} {{ pass 0 to {last} ripple 0.1 dB; stop {first} to 1 attenuation {decibels} dB"
        yield [name, *(luts(f"{head}; minimize = {goal} }}") for goal in ("adders", "area"))]


def feedback() -> Rows:
    yield ["on an iCE40 HX8K", "adders", "error, ulp", "CPU s", "LUTs", "registers", "MHz"]
    audio = "use std.iir\nfilter f(x: signed(16, 15)) -> signed(16, 15) { %s; overflow = saturate }"
    bands = "pass 0 to 0.02 ripple 0.2 dB; stop 0.05 to 1 attenuation 50 dB"
    narrow = "filter f(x: signed(12, 11)) -> signed(14, 12) { " + bands + "; %s }"
    cic = "use std.filters\nfilter f(x: signed(12))%s { coefficients = cic(1000, 4)%s; decimate = 1000 }"
    cases = {
        "DC blocker, 16 bits, a pole at 0.995": audio % "coefficients = [1, -1]; denominator = [1, -0.995]",
        "Butterworth low-pass of order 4 at 0.1": audio % "sections = butterworth_low_pass(4, 0.1)",
        "high-pass of order 2, 20 Hz at 192 kHz": audio % "sections = butterworth_high_pass(2, 20 / 96000)",
        "a narrow low-pass, `method = iir`": narrow % "method = iir",
        "the same bands, `multistage`": narrow % "method = multistage",
        "the same bands, `auto`": narrow % "method = auto",
        "`multistage`, decimating by 16": narrow % "method = multistage; decimate = 16",
        "CIC of 4 stages by 1,000, exact": cic % ("", ""),
        "the same, pruned to 18 bits": cic % (" -> signed(18, 6)", " / 1000^4"),
    }
    for name, source in cases.items():
        built = build(source)
        error = f"{built.report['error']['ulp']:.2f}"
        yield [name, built.report["adders"], error, f"{built.seconds:.1f}", *synthesised("case.lin")]


def with_multipliers(report: dict[str, Any]) -> list[object]:
    """The same operator in plain Verilog with `*`."""
    fraction, integers = report["coefficients"]["fraction"], report["coefficients"]["integers"]
    width, out = report["inputs"][0]["width"], report["outputs"][0]
    dropped = fraction + report["inputs"][0]["fraction"] - out["fraction"]
    if report["kind"] == "filter":
        links = [f"z{k} <= z{k + 1} + $signed(x) * {tap};" for k, tap in enumerate(integers)]
        names = ", ".join(f"z{k}" for k in range(len(integers)))
        body = f"reg signed [{dropped + out['width']}:0] {names}; wire signed z{len(integers)} = 0;"
        body += f"always @(posedge clk) begin {' '.join(links)} end assign y = (z0 + {2**dropped // 2}) >>> {dropped};"
    else:
        sums = [" + ".join(f"$signed(x[{width * j} +: {width}]) * {c}" for j, c in enumerate(r)) for r in integers]
        lane = f"assign y[%d * {out['width']} +: {out['width']}] = (%s + {2**dropped // 2}) >>> {dropped};"
        body = "".join(lane % pair for pair in enumerate(sums))
    return synthesised_plainly(body, width * len(report["inputs"]), out["width"] * len(report["outputs"]))


def synthesised_plainly(body: str, ins: int, outs: int) -> list[object]:
    """A module with ports `clk`, `x` and `y`, between registers as `linc synth` has it for timing."""
    Path("plain.v").write_text(
        f"module plain(input clk, input [{ins - 1}:0] x, output [{outs - 1}:0] y); {body} endmodule\n"
        f"module timed(input clk, input i, output o); reg [{ins - 1}:0] x; wire [{outs - 1}:0] y;"
        f"reg [{outs - 1}:0] held, mixed; plain p(clk, x, y); assign o = mixed[{outs - 1}];"
        "always @(posedge clk) begin x <= x << 1 | i; held <= y; mixed <= mixed << 1 ^ held; end endmodule"
    )
    counts = cells("plain.v", "plain")
    subprocess.run(["yosys", "-q", "-p", "synth_ice40 -top timed -json timed.json", "plain.v"], check=True)
    place = "nextpnr-ice40 --hx8k --package ct256 --seed 1 --timing-allow-fail --json timed.json --report timing.json"
    is_placed = subprocess.run(place.split(), capture_output=True).returncode == 0
    clocks = json.loads(Path("timing.json").read_text())["fmax"].values() if is_placed else []
    registers = sum(count for cell, count in counts.items() if cell.startswith("SB_DFF"))
    return [counts["SB_LUT4"], registers, next((f"{clock['achieved']:.1f}" for clock in clocks), "-")]


def hardware() -> Rows:
    yield ["on an iCE40 HX8K", "LUTs", "registers", "MHz"]
    idct = "matrix m(x: signed(12)) -> signed(14) { coefficients = idct(8); minimize = area; %s }"
    exact = "matrix m(x: signed(12)) { coefficients = round(idct(8) * 2^14); %s }"
    bands = "pass 0 to 0.25 ripple 0.1 dB; stop 0.5 to 1 attenuation 50 dB"
    shape = "minimize = area; pipeline = every(2)"
    cases = {
        "8-point IDCT, parallel": idct % "",
        "the same, `pipeline = every(1)`": idct % "pipeline = every(1)",
        "14-bit coefficients, exact": exact % "",
        "the same, `serial = 1`": exact % "serial = 1; pipeline = every(2)",
        "low-pass filter": f"filter f(x: signed(12, 11)) -> signed(16, 14) {{ {bands}; {shape} }}",
        "16-bit sine": "function f(x: unsigned(16, 16)) -> unsigned(16, 16) { value = sin(pi / 4 * x) }",
    }
    for name, source in cases.items():
        report = build(source).report
        yield [name, *synthesised("case.lin")]
        if name.endswith("parallel"):
            # A product of rounded factors has far more bits than anyone would give a multiplier.
            yield ["14-bit coefficients with `*`", *with_multipliers(build(idct % "precision = 14").report)]
        if name.endswith("filter"):
            yield ["its coefficients with `*`", *with_multipliers(report)]
    yield ["a polynomial with `*`", *synthesised_plainly(POLYNOMIAL_SINE, 16, 16)]


def packed_cells(top: str) -> int:
    """The iCE40 cells that nextpnr packs a module's LUTs, carries and registers into."""
    subprocess.run(["yosys", "-q", "-p", f"synth_ice40 -top {top} -json net.json", f"{top}.v"], check=True)
    packer = ["nextpnr-ice40", "--hx8k", "--package", "ct256", "--json", "net.json", "--pack-only"]
    printed = subprocess.run(packer, capture_output=True, text=True, check=True).stderr
    return int(printed.split("ICESTORM_LC:")[1].split("/")[0])


def pipelines() -> Rows:
    programs = programs_compared()
    yield ["for `area`", *(f"{name}{figure}" for name in programs for figure in ("adders", "register bits", "cells"))]
    constants, taps = random_matrix(16, 1, 12), random_matrix(1, 12, 12)[0]
    cases = {
        "16 constants of 12 bits, `every(1)`": ("matrix", constants, "pipeline = every(1)"),
        "the same, `every(2)`": ("matrix", constants, "pipeline = every(2)"),
        "the same, no pipeline": ("matrix", constants, ""),
        "24 taps of 12 bits, `every(1)`": ("filter", taps + taps[::-1], "pipeline = every(1)"),
        "random 6×6, `every(1)`": ("matrix", random_matrix(6, 6), "pipeline = every(1)"),
        "the same, `stages(3)`": ("matrix", random_matrix(6, 6), "pipeline = stages(3)"),
    }
    for name, (kind, coefficients, pipeline) in cases.items():
        source = f"{kind} m(x: signed(8)) {{ coefficients = {coefficients}; minimize = area; {pipeline} }}"
        row: list[object] = [name]
        for program in programs.values():
            report = build(source, program=program).report
            row += [report["adders"], report["registers"], packed_cells("m")]
        yield row


def projects() -> Rows:
    yield ["matrices of 8 bits", "cold: CPU s", "MiB", "unchanged: CPU s"]
    for side, count in itertools.product((2, 4), (10, 100, 1000)):
        bodies = (f"coefficients = {random_matrix(side, side, 8, seed)}" for seed in range(count))
        source = "\n".join(f"matrix m{number}(x: signed(8)) {{ {body} }}" for number, body in enumerate(bodies))
        cold, warm = build(source), build(source, is_cold=False)
        yield [f"{count} of {side}×{side}", f"{cold.seconds:.2f}", cold.mebibytes, f"{warm.seconds:.3f}"]


def quantised_network(sizes: list[int]) -> str:
    """Weights of 6 bits, and a ReLU to 6 bits after each layer but the last."""
    lines = [f"design net(x0: [signed(8, 5) for i in 0..{sizes[0]}]) {{"]
    for layer, (inputs, outputs) in enumerate(itertools.pairwise(sizes), 1):
        sums = f"{random_matrix(outputs, inputs, 6, layer)} / 32 * x{layer - 1}"
        activated = f"let x{layer} = [quantise(v, unsigned(6, 4), nearest, saturate) for v in {sums}]"
        lines.append(activated if layer + 1 < len(sizes) else f"value = {sums}")
    return "\n".join([*lines, "pipeline = every(3) }"])


def side_by_side(parts: int) -> str:
    """Each output is a part of its own, with its own coefficients."""
    rng = random.Random(1)
    products = [f"{rng.uniform(0.1, 0.9):.4f} * x[{place}]" for place in range(2 * parts)]
    values = [f"max({one} - {other}, 0)" for one, other in zip(products[::2], products[1::2], strict=True)]
    header = f"design many(x: [signed(8, 7) for i in 0..{2 * parts}]) -> signed(10, 7)"
    return f"{header} {{ value = [{', '.join(values)}] }}"


def designs() -> Rows:
    yield ["design", "parts", "adders", "cold: CPU s", "MiB", "unchanged: CPU s"]
    cases = {f"{parts} inexact sums, each with a ReLU": side_by_side(parts) for parts in (10, 100, 1000)}
    cases["a 16-64-32-32-5 network"] = quantised_network([16, 64, 32, 32, 5])
    for name, source in cases.items():
        cold, warm = build(source), build(source, is_cold=False)
        sizes = [len(cold.report["parts"]), cold.report["adders"]]
        yield [name, *sizes, f"{cold.seconds:.2f}", cold.mebibytes, f"{warm.seconds:.3f}"]


def polar() -> Rows:
    yield ["for Xilinx", "bits", "LUTs", "flip-flops", "latency", "folded: `cycles`", "LUTs", "flip-flops"]
    cases = {
        "`hypot` and `atan2`": ("[unsigned(n), signed(n, n - 1)]", "[hypot(a, b), atan2(b, a) / pi]; overflow = wrap"),
        "`atan2`": ("signed(n, n - 1)", "atan2(b, a) / pi; overflow = wrap"),
        "`hypot`": ("unsigned(n)", "hypot(a, b)"),
        "`a / max(b, 1)`": ("signed(n)", "a / max(b, 1)"),
    }

    def cost(source: str) -> tuple[Build, int, int]:
        built = build(source)
        found = cells("top.v", "top", "synth_xilinx -flatten -noiopad").items()
        luts = sum(count for cell, count in found if cell.startswith(("LUT", "SRL")))
        return built, luts, sum(count for cell, count in found if cell.startswith("FD"))

    for (name, (output, value)), bits in itertools.product(cases.items(), (16, 32)):
        head = f"let n = {bits}\ndesign top(a: signed(n), b: signed(n)) -> {output} {{ value = {value}; target = xilinx"
        pipelined, *unrolled = cost(f"{head}; pipeline = every(1) }}")
        _, *folded = cost(f"{head}; cycles = {bits + 4} }}")
        yield [name, bits, *unrolled, pipelined.report["latency"], bits + 4, *folded]


def folding() -> Rows:
    yield ["sine, for Xilinx", "settings", "DSP blocks", "LUTs", "flip-flops", "block RAMs", "latency"]
    offers = (
        "multipliers = 8; pipeline = every(1)",
        "multipliers = 1; cycles = 4",
        "multipliers = 1; cycles = 16; pipeline = every(1)",
    )
    for bits, settings in itertools.product((24, 32), offers):
        ports = f"(x: unsigned({bits}, {bits})) -> signed({bits}, {bits - 2})"
        built = build(f"function top{ports} {{ value = sin(2 * pi * x); target = xilinx; {settings} }}")
        found = cells("top.v", "top", "synth_xilinx -flatten -noiopad").items()
        kinds = (("DSP",), ("LUT", "SRL"), ("FD",), ("RAMB",))
        counts = [sum(count for cell, count in found if cell.startswith(kind)) for kind in kinds]
        yield [f"{bits} bits", f"`{settings}`", *counts, built.report["latency"]]


def baseline_cases() -> dict[str, str]:
    def matrix(name: str, coefficients: object, settings: str = "") -> str:
        return f"matrix {name}(x: signed(8)) {{ coefficients = {coefficients}; {settings} }}"

    def sine(bits: int, adders: int) -> str:
        head = f"function f(x: unsigned({bits}, {bits})) -> unsigned({bits}, {bits})"
        return f"{head} {{ value = sin(pi / 4 * x); minimize = table_bits; require adders <= {adders} }}"

    bands = "pass 0 to 0.3 ripple 0.00316; stop 0.5 to 1 attenuation 50 dB; gain = 0.5 to 1"
    return {
        "random 32×32": matrix("m", random_matrix(32, 32)),
        "128×128 at `fast`": matrix("m", random_matrix(128, 128), "effort = fast"),
        "sine, 16 bits": sine(16, 4),
        "sine, 20 bits": sine(20, 5),
        "low-pass of 28 taps": f"filter f(x: signed(12)) {{ {bands} }}",
        "4,000 given taps": f"filter f(x: signed(12)) {{ coefficients = {random_matrix(1, 4000, 16)[0]} }}",
        "300 of 2×2": "\n".join(matrix(f"m{seed}", random_matrix(2, 2, 8, seed)) for seed in range(300)),
    }


def baseline() -> Rows:
    """The two programs take turns, and the median time of each counts."""
    if not BASELINE:
        return
    yield ["CPU s", "cold: baseline", "now", "cached: baseline", "now"]
    for name, source in baseline_cases().items():
        cold: dict[str, list[float]] = {BASELINE: [], LINC: []}
        cached: dict[str, list[float]] = {BASELINE: [], LINC: []}
        for _ in range(7):
            # Neither program reads what the other has cached.
            os.environ["LINC_CACHE_DIR"] = tempfile.mkdtemp(dir=".")
            for program, times in cold.items():
                times.append(build(source, is_cold=False, program=program).seconds)
            for program, times in [*cached.items()] * 10:
                times.append(build(source, is_cold=False, program=program).seconds)
        yield [name, *(f"{statistics.median(times):.3g}" for times in [*cold.values(), *cached.values()])]


def editor() -> Rows:
    os.environ["LINC_CACHE_DIR"] = tempfile.mkdtemp(dir=".")
    return typing_session(LINC)


# A child starts with this process's memory, so the section that imports da4ml goes last.
SECTIONS: list[Callable[[], Rows]] = [
    *(layers, functions, targets, tables, polynomials, spurs, filters, long_filters, trimmed_filters, feedback),
    *(hardware, projects, designs, polar, folding, transforms, pipelines, xors, baseline, editor, matrices),
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for section in (each for each in SECTIONS if len(sys.argv) == 1 or each.__name__ in sys.argv):
            print(f"\n## {section.__name__}\n")
            for number, row in enumerate(section()):
                print(
                    "| " + " | ".join(map(str, row)) + " |" + ("\n|" + " --- |" * len(row)) * (number == 0), flush=True
                )
