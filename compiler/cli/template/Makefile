LINC ?= linc
SOURCES := $(wildcard *.lin)

.PHONY: all test report clean
all: build/design.d

# linc leaves an output alone when its bytes would not change, so a rule that needs build/low_pass.v runs only when it must.
build/design.d: $(SOURCES)
	$(LINC) build $(SOURCES) -o build --emit verilog,vhdl,html --depfile $@
build/%.v build/%.vhd: build/design.d ;
include $(wildcard build/*.d)

test:
	$(LINC) test $(SOURCES)

report:
	$(LINC) report $(SOURCES)

clean:
	rm -rf build
