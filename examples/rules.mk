# Builds and tests the .lin files of the folder that includes it. Copy it along with an example.
LINC ?= linc
EMIT ?= verilog,vhdl,html
SOURCES := $(wildcard *.lin)

.PHONY: all test simulate clean
all: build/design.d

build/design.d: $(SOURCES)
	$(LINC) build $(SOURCES) -o build --emit $(EMIT) --depfile $@ --deny-warnings
build/%.v build/%.vhd: build/design.d ;
include $(wildcard build/*.d)

test: simulate
simulate: all
	$(LINC) test $(SOURCES)

clean:
	rm -rf build
