"""Rewrites the tables of a generated module as trees of multiplexers over 4-input LUTs.

Detrey and de Dinechin (2001) choose the variable to split on by a heuristic. Here every choice is tried.
"""

import re
from functools import cache

Column = tuple[int, ...]
TABLE = re.compile(r"function \[(\d+):0\] (\w+)\(input \[(\d+):0\] \w+\);(.*?)endfunction", re.DOTALL)


def halves(column: Column, place: int) -> list[Column]:
    return [tuple(bit for at, bit in enumerate(column) if at >> place & 1 == side) for side in (0, 1)]


@cache
def tree(column: Column, inputs: tuple[str, ...]) -> tuple[int, str]:
    """The fewest LUTs and multiplexers for one bit of a table, and that tree in Verilog. Input 0 is the lowest."""
    splits = [(name, halves(column, at), inputs[:at] + inputs[at + 1 :]) for at, name in enumerate(inputs)]
    for _, (low, high), rest in splits:
        if low == high:
            return tree(low, rest)
    if not inputs:
        return 0, f"1'b{column[0]}"
    if len(inputs) == 1 and column == (0, 1):
        return 0, inputs[0]
    choices = []
    for name, (low, high), rest in splits[: 1 if len(inputs) <= 4 else None]:
        (zero_cost, zero), (one_cost, one) = tree(low, rest), tree(high, rest)
        choices.append((1 if len(inputs) <= 4 else 1 + zero_cost + one_cost, f"({name} ? {one} : {zero})"))
    return min(choices)


def tables_alone(verilog: str) -> tuple[str, str, int]:
    """A module of just the tables, each with its own address: as written, then as trees. Last, the trees' LUTs."""
    ports, written, trees, luts = [], "", "", 0
    for table in TABLE.finditer(verilog):
        top, name, address_top, body = table.groups()
        entries = [int(digits, 16) for digits in re.findall(r"'h(\w+);", body)]
        inputs = tuple(f"{name}_in[{place}]" for place in range(int(address_top) + 1))
        bits = [tree(tuple(entry >> place & 1 for entry in entries), inputs) for place in range(int(top), -1, -1)]
        ports.append(f"input [{address_top}:0] {name}_in, output [{top}:0] {name}_out")
        written += f"{table.group()} assign {name}_out = {name}({name}_in);\n"
        trees += f"assign {name}_out = {{{', '.join(bit[1] for bit in bits)}}};\n"
        luts += sum(bit[0] for bit in bits)
    head = f"module tables({', '.join(ports)});\n"
    return f"{head}{written}endmodule", f"{head}{trees}endmodule", luts
