"""Compiles matrices, filters, functions and designs to proved Verilog and VHDL, and runs their bit-true models.

>>> source = "let w = 0; matrix mix(x: signed(8)) { coefficients = w }"
>>> mix = compile(source, defines={"w": [[3, 5]]})["mix"]
>>> mix.run([[10, 1]]).tolist()
[[35]]
"""

from . import _native
from ._compile import Error, Warning, compile, load
from ._operator import Operator

__all__ = ["Error", "Operator", "Warning", "compile", "load"]
__version__: str = _native.VERSION

_native.set_compiler_file(_native.__file__)
