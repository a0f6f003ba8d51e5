# Builds and tests the .lin files of the folder that includes it. Copy it along with an example.
LINC ?= linc
EMIT ?= verilog,vhdl,html
SOURCES := $(wildcard *.lin)

.PHONY: all test simulate clean missing
all: build/design.d

# The rule that linc writes lists every input and output. It is included under another spelling, or make would run the
# build before any goal, even `make clean` or `make -n`.
include $(wildcard build/./design.d)
LISTED := $(shell cat build/design.d 2>/dev/null)
OUTPUTS := $(filter build/%,$(LISTED))
MISSING := $(filter-out $(wildcard $(OUTPUTS)),$(OUTPUTS)) $(filter-out $(LISTED),$(SOURCES))

build/design.d: $(SOURCES) $(if $(strip $(MISSING)),missing)
	$(LINC) build $(SOURCES) -o build --emit $(EMIT) --depfile $@ --prune --deny-warnings
build/%.v: build/design.d ;
build/%.vhd: build/design.d ;

test: simulate
simulate: all
	$(LINC) test $(SOURCES)

clean:
	rm -rf build
