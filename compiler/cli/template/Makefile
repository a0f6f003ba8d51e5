LINC ?= linc
SOURCES := $(wildcard *.lin)

.PHONY: all test report clean missing
all: build/design.d

# The rule that linc writes lists every input and output. It is included under another spelling, or make would run the
# build before any goal, even `make clean` or `make -n`.
include $(wildcard build/./design.d)
LISTED := $(shell cat build/design.d 2>/dev/null)
OUTPUTS := $(filter build/%,$(LISTED))
# Dates tell nothing of a deleted output, or of a source that was moved here with an old date.
MISSING := $(filter-out $(wildcard $(OUTPUTS)),$(OUTPUTS)) $(filter-out $(LISTED),$(SOURCES))

# linc leaves an output alone when its bytes would not change, so a rule that needs build/low_pass.v runs only when it must.
build/design.d: $(SOURCES) $(firstword $(MAKEFILE_LIST)) $(if $(strip $(MISSING)),missing)
	$(LINC) build $(SOURCES) -o build --emit verilog,vhdl,html --depfile $@ --prune
MUST_EXIST = $(if $(realpath $@),,@echo "no operator gives $@" >&2; false)
build/%.v: build/design.d ; $(MUST_EXIST)
build/%.vhd: build/design.d ; $(MUST_EXIST)
build/%.html: build/design.d ; $(MUST_EXIST)

test:
	$(LINC) test $(SOURCES)

report:
	$(LINC) report $(SOURCES)

clean:
	rm -rf build
