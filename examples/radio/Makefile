EMIT = verilog,vhdl,html,python
include ../rules.mk

PYTHON ?= python3

test:
	$(PYTHON) run_cocotb.py
