include ../rules.mk

PYTHON ?= python3

test:
	$(PYTHON) check.py $(LINC)
