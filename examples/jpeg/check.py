"""Runs IEEE 1180 on the IDCT's model, and decodes a picture with its Verilog. It needs numpy and Icarus."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Blocks = NDArray[np.int64]

POINTS = np.arange(8)
DCT = np.cos(np.outer(POINTS, POINTS + 0.5) * np.pi / 8) / np.where(POINTS == 0, np.sqrt(8), 2)[:, None]
SIDE = 64


def output_of(*command: str, text: str = "") -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def rounded(values: NDArray[np.float64], bits: int) -> Blocks:
    return np.asarray(np.clip(np.rint(values), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1), dtype=np.int64)


def model(linc: str, blocks: Blocks) -> Blocks:
    for name in ("idct_rows", "idct_columns"):
        lines = "\n".join(" ".join(map(str, row)) for row in blocks.reshape(-1, 8).tolist())
        results = np.array(output_of(linc, "run", "idct.lin", name, text=lines).split(), dtype=np.int64)
        blocks = results.reshape(-1, 8, 8).swapaxes(1, 2)
    return blocks


def standard_pixels(below: int, above: int) -> Blocks:
    """The standard's 10,000 blocks, from its own generator."""
    seed, pixels = 1, []
    for _ in range(64 * 10_000):
        seed = (1103515245 * seed + 12345) & 0xFFFFFFFF
        pixels.append((seed & 0x7FFFFFFE) * (below + above + 1) // 0x7FFFFFFF - below)
    return np.array(pixels).reshape(-1, 8, 8)


def check_ieee_1180(linc: str) -> None:
    assert not model(linc, np.zeros((1, 8, 8), dtype=np.int64)).any(), "zeros must give zeros"
    for below, above in [(256, 255), (5, 5), (300, 300)]:
        pixels = standard_pixels(below, above)
        coefficients = np.stack([rounded(DCT @ signed @ DCT.T, 12) for signed in (pixels, -pixels)])
        for errors in model(linc, coefficients).reshape(coefficients.shape) - rounded(DCT.T @ coefficients @ DCT, 9):
            assert np.abs(errors).max() <= 1, "peak error"
            assert np.square(errors).mean(axis=0).max() <= 0.06, "mean square error of one pixel"
            assert np.square(errors).mean() <= 0.02, "mean square error"
            assert np.abs(errors.mean(axis=0)).max() <= 0.015, "mean error of one pixel"
            assert abs(errors.mean()) <= 0.0015, "mean error"
    print("IEEE 1180 passes")


def check_picture() -> None:
    y, x = np.mgrid[:SIDE, :SIDE]
    picture = np.rint(90 * np.cos(np.hypot(x - 24, y - 30) ** 2 / 60) + x - 32)
    blocks = picture.reshape(SIDE // 8, 8, SIDE // 8, 8).swapaxes(1, 2)
    rows = rounded(DCT @ blocks @ DCT.T, 12).reshape(-1, 8).tolist()
    Path("build/rows.hex").write_text("".join("".join(f"{c % 4096:03x}" for c in row[::-1]) + "\n" for row in rows))
    sources = ["picture_tb.v", "idct_8x8.v", "build/idct_rows.v", "build/idct_columns.v"]
    output_of("iverilog", f"-Ppicture_tb.ROWS={len(rows)}", "-o", "build/picture", *sources)
    words = [int(line, 16) for line in output_of("vvp", "-n", "build/picture").splitlines() if len(line) == 18]
    columns = np.array([[((word >> 9 * i) + 256) % 512 - 256 for i in range(8)] for word in words])
    decoded = columns.reshape(blocks.shape).transpose(0, 3, 1, 2).reshape(SIDE, SIDE)
    Path("build/decoded.pgm").write_bytes(b"P5 %d %d 255\n" % (SIDE, SIDE) + (decoded + 128).astype(np.uint8).tobytes())
    assert np.abs(decoded - picture).max() <= 1, "the picture is spoilt"
    print("build/decoded.pgm is within one level of the original")


if __name__ == "__main__":
    check_ieee_1180(sys.argv[1])
    check_picture()
