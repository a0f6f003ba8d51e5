//! The names that Verilog, SystemVerilog and VHDL do not allow.

use std::collections::BTreeSet;
use std::sync::LazyLock;

const VERILOG: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking \
    cmos config const constraint context continue cover covergroup coverpoint cross deassign default defparam design \
    disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup \
    endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum \
    event eventually expect export extends extern final first_match for force foreach forever fork forkjoin function \
    generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include \
    initial inout input inside instance int integer interconnect interface intersect join join_any join_none large let \
    liblist library local localparam logic longint macromodule mailbox matches medium modport module nand negedge \
    nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter pmos \
    posedge primitive priority process program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect \
    pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on release repeat \
    restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared \
    semaphore sequence shortint shortreal showcancelled signed small soft solve specify specparam static string strong \
    strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time \
    timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 \
    unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while \
    wildcard wire with within wone wor wreal xnor xor";

/// With the three libraries that every design unit sees.
const VHDL: &str = "abs access after alias all and architecture array assert assume assume_guarantee attribute begin \
    block body buffer bus case component configuration constant context cover default disconnect downto else elsif end \
    entity exit fairness file for force function generate generic group guarded ieee if impure in inertial inherit \
    inout is label library linkage literal loop map mod nand new next nor not null of on open or others out package \
    parameter port postponed procedure process property protected pure range record register reject release rem report \
    restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl std strong \
    subtype then to transport type unaffected units until use variable vmode vprop vunit wait when while with work \
    xnor xor";

/// Module names are file names too.
const LONGEST: usize = 200;

/// Why the HDL cannot have this name.
pub fn objection(name: &str) -> Option<&'static str> {
    if VERILOG.split(' ').any(|word| word == name) {
        Some("Verilog or SystemVerilog reserves it")
    } else if VHDL.split(' ').any(|word| word.eq_ignore_ascii_case(name)) {
        Some("VHDL reserves it")
    } else if name.starts_with('_') || name.ends_with('_') || name.contains("__") {
        Some("VHDL allows an underscore only between letters or digits")
    } else {
        (name.len() > LONGEST).then_some("it exceeds the limit of 200 characters")
    }
}

/// Whether any of the languages has this word for itself.
pub fn is_reserved(name: &str) -> bool {
    static WORDS: LazyLock<BTreeSet<&str>> = LazyLock::new(|| VERILOG.split(' ').chain(VHDL.split(' ')).collect());
    WORDS.contains(name.to_ascii_lowercase().as_str())
}
