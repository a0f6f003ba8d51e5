LINC ?= linc
SOURCES := $(wildcard *.lin)

.PHONY: all test report clean missing
all: build/design.d

# The rule that linc writes lists every input and output. It is included under another spelling, or make would run the
# build before any goal, even `make clean` or `make -n`.
include $(wildcard build/./design.d)
OUTPUTS := $(filter build/%,$(shell cat build/design.d 2>/dev/null))
MISSING := $(filter-out $(wildcard $(OUTPUTS)),$(OUTPUTS))

# linc leaves an output alone when its bytes would not change, so a rule that needs build/low_pass.v runs only when it must.
build/design.d: $(SOURCES) $(if $(MISSING),missing)
	$(LINC) build $(SOURCES) -o build --emit verilog,vhdl,html --depfile $@ --prune
build/%.v: build/design.d ;
build/%.vhd: build/design.d ;
build/%.html: build/design.d ;

test:
	$(LINC) test $(SOURCES)

report:
	$(LINC) report $(SOURCES)

clean:
	rm -rf build
