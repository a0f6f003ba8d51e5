//! Prints a module as Verilog-2005.

use linc_machine::Purpose;
use linc_numbers::{Int, IntExt};

use crate::Hardware;
use crate::lower::{lower, remark};
use crate::rtl::{
    Binary, Comparison, Expr, Instance, Module, Process, Ram, Signal, SignalId, SignalKind, Table, Transfer,
};

/// A longer `case` is split by its top bits, since simulators search one from the top.
const LONGEST_CASE_BITS: usize = 10;
/// A longer concatenation gets a line for each part.
const LONGEST_JOIN: usize = 100;

pub fn verilog(hardware: Hardware) -> String {
    let mut top = lower(hardware);
    let signals = top.inner.iter_mut().flat_map(|inner| &mut inner.signals).chain(&mut top.signals);
    signals.for_each(|signal| signal.name = identifier(&signal.name));
    let mut out = hardware.comment("//");
    if top.reset.is_some() {
        line!(out, "\n`define {}_LATENCY {}", top.name.to_ascii_uppercase(), hardware.machine.latency);
    }
    definition(&mut out, &top);
    if !top.inner.is_empty() {
        line!(out, "\n/* verilator lint_off DECLFILENAME */");
        top.inner.iter().for_each(|inner| definition(&mut out, inner));
        line!(out, "\n/* verilator lint_on DECLFILENAME */");
    }
    out
}

fn definition(mut out: &mut String, module: &Module) {
    line!(out);
    module.remark.iter().for_each(|remark| line!(out, "// {remark}"));
    let has_cpp_name = module.ports().any(|port| is_cpp_word(port.name.trim_matches(['\\', ' '])));
    if has_cpp_name {
        line!(out, "/* verilator lint_off SYMRSVDWORD */");
    }
    line!(out, "module {} (", identifier(&module.name));
    let attributes = module.interface_attributes();
    let ports: Vec<&Signal> = module.ports().collect();
    let type_width = ports.iter().map(|port| kind(port).len()).max().unwrap_or(0);
    let name_width = ports.iter().map(|port| port.name.len()).max().unwrap_or(0) + 1;
    for (place, port) in ports.iter().enumerate() {
        for (_, attribute, value) in attributes.iter().filter(|attribute| attribute.0 == port.name) {
            line!(out, "    (* {attribute} = \"{value}\" *)");
        }
        let direction = if port.role == SignalKind::Input { "input " } else { "output" };
        let name = format!("{}{}", port.name, if place + 1 < ports.len() { "," } else { "" });
        let remark = if port.remark.is_empty() { String::new() } else { format!("  // {}", port.remark) };
        line!(
            out,
            "{}",
            format!("    {direction} wire {:type_width$}{name:name_width$}{remark}", kind(port)).trim_end()
        );
    }
    line!(out, ");");
    module.tables.iter().for_each(|each| table(out, each));
    module.rams.iter().for_each(|ram| declare_ram(out, ram));
    let printer = Printer(module);
    printer.body(out);
    module.instances.iter().for_each(|instance| printer.instance(out, instance));
    module.processes.iter().for_each(|process| printer.process(out, process));
    module.rams.iter().for_each(|ram| printer.write(out, ram));
    printer.unused(out);
    line!(out, "\nendmodule");
    if has_cpp_name {
        line!(out, "/* verilator lint_on SYMRSVDWORD */");
    }
}

/// The macros that the design around a module needs, for tools that compile each file apart.
pub fn verilog_include(hardware: Hardware) -> String {
    let prefix = hardware.declaration.name.to_ascii_uppercase();
    let mut out = hardware.comment("//");
    line!(out, "\n`ifndef LINC_{prefix}_VH\n`define LINC_{prefix}_VH\n");
    line!(out, "`define {prefix}_LATENCY {}", hardware.machine.latency);
    if let Some(digits) = hardware.digits() {
        line!(out, "`define {prefix}_DIGITS {digits}");
    }
    let spec = &hardware.declaration.spec;
    let counts = [("CYCLES", spec.cadence().cycles), ("CHANNELS", spec.timing.channels), ("LANES", spec.timing.lanes)];
    for (name, count) in counts.into_iter().filter(|&(_, count)| count > 1) {
        line!(out, "`define {prefix}_{name} {count}");
    }
    for port in lower(hardware).ports().filter(|port| !port.is_flag) {
        line!(out, "`define {prefix}_{}_WIDTH {}", port.name.to_ascii_uppercase(), port.width);
    }
    line!(out, "\n`endif");
    out
}

/// Icarus reserves `bool` though no standard does. An escaped identifier is the same name to every tool.
pub(crate) fn identifier(name: &str) -> String {
    if name == "bool" { format!("\\{name} ") } else { name.into() }
}

/// Verilator's ports are C++ names too, so it warns of these, though it then renames them.
fn is_cpp_word(name: &str) -> bool {
    const WORDS: &str = "abort alignas alignof and_eq asm atomic_cancel atomic_commit atomic_noexcept auto bit_vector \
        bitand bitor bool catch cdecl char char16_t char32_t compl complex concept const_cast const_iterator constexpr \
        decltype delete deque double dynamic_cast explicit false far float friend goto huge inline interrupt iterator \
        list long mutable namespace near noexcept not_eq nullptr operator or_eq override pascal private public queue \
        reference reinterpret_cast requires sc_clock sc_in sc_inout sc_out sc_signal sensitive sensitive_neg \
        sensitive_pos set short sizeof stack static_assert static_cast switch synchronized template thread_local throw \
        transaction_safe transaction_safe_dynamic true try type_info typeid typename uint16_t uint32_t uint8_t using \
        vector volatile wchar_t xor_eq";
    WORDS.split(' ').any(|word| word == name)
}

/// A module that declares a signal for each port, and uses this one.
pub(crate) fn verilog_example(module: &Module, name: &str, label: &str) -> String {
    let mut out = format!("module {name};\n");
    for port in module.ports() {
        let direction = if port.role == SignalKind::Input { "in" } else { "out" };
        line!(out, "    wire {}{};  // {direction}", kind(port), identifier(&port.name));
    }
    let ties: Vec<String> = module.ports().map(|port| format!("        .{0}({0})", identifier(&port.name))).collect();
    line!(out, "\n    {} {label} (\n{}\n    );\nendmodule", identifier(&module.name), ties.join(",\n"));
    out
}

fn kind(signal: &Signal) -> String {
    let sign = if signal.signed { "signed " } else { "" };
    if signal.is_flag { String::new() } else { format!("{sign}[{}:0] ", signal.width - 1) }
}

pub(crate) fn literal(value: &Int, width: usize) -> String {
    match width {
        1 => format!("1'b{value}"),
        _ if value.bits() <= 8 && value.bits() < width => format!("{width}'d{value}"),
        _ => format!("{width}'h{value:x}"),
    }
}

fn table(mut out: &mut String, table: &Table) {
    let Table { name, argument, width, entries, .. } = table;
    let bits = entries.len().next_power_of_two().ilog2() as usize;
    if table.is_memory {
        line!(out, "\n    reg [{}:0] {name} [0:{}];\n    initial begin", width - 1, entries.len() - 1);
        for (address, entry) in entries.iter().enumerate() {
            line!(out, "        {name}[{address}] = {width}'h{entry:x};");
        }
        return line!(out, "    end");
    }
    line!(out, "\n    function [{}:0] {name}(input [{}:0] {argument});", width - 1, bits - 1);
    let inner_bits = if bits > LONGEST_CASE_BITS { bits.div_ceil(2) } else { bits };
    let case = |mut out: &mut String, indent: &str, selector: &str, entries: &[Int]| {
        line!(out, "{indent}case ({selector})");
        for (address, entry) in entries.iter().enumerate() {
            line!(out, "{indent}    {inner_bits}'d{address}: {name} = {width}'h{entry:x};");
        }
        line!(out, "{indent}endcase");
    };
    if inner_bits == bits {
        case(out, "        ", argument, entries);
    } else {
        line!(out, "        case ({argument}[{}:{inner_bits}])", bits - 1);
        for (page, entries) in entries.chunks(1 << inner_bits).enumerate() {
            line!(out, "            {}'d{page}:", bits - inner_bits);
            case(out, "                ", &format!("{argument}[{}:0]", inner_bits - 1), entries);
        }
        line!(out, "        endcase");
    }
    line!(out, "    endfunction");
}

/// No word is used in the cycle in which it is written, so synthesis need add no logic for that case.
fn declare_ram(mut out: &mut String, ram: &Ram) {
    let [top, last] = [ram.format.width - 1, ram.words() - 1];
    line!(out, "\n    (* ram_style = \"{}\", no_rw_check *) reg [{top}:0] {} [0:{last}];", ram.style(), ram.name);
}

struct Printer<'a>(&'a Module);

impl Printer<'_> {
    fn body(&self, mut out: &mut String) {
        let signals = &self.0.signals;
        line!(out);
        let registers: Vec<&Signal> = signals.iter().filter(|signal| signal.role == SignalKind::Register).collect();
        registers.iter().for_each(|register| line!(out, "    reg {}{};", kind(register), register.name));
        let links: Vec<&Signal> = signals.iter().filter(|signal| signal.role == SignalKind::Link).collect();
        links.iter().for_each(|link| line!(out, "    wire {}{};", kind(link), link.name));
        let mut is_after_text = !registers.is_empty() || !links.is_empty();
        for role in [SignalKind::Wire, SignalKind::Output] {
            let mut assignments =
                self.0.assignments.iter().filter(|(target, _)| signals[*target].role == role).peekable();
            if assignments.peek().is_some() && std::mem::replace(&mut is_after_text, true) {
                line!(out);
            }
            for (target, value) in assignments {
                let start = if role == SignalKind::Wire {
                    format!("wire {}", kind(&signals[*target]))
                } else {
                    "assign ".into()
                };
                line!(out, "    {start}{} = {};", signals[*target].name, self.expr(value));
            }
        }
    }

    fn instance(&self, mut out: &mut String, instance: &Instance) {
        let tie = |(port, signal): (&Signal, SignalId)| format!(".{}({})", port.name, self.0.signals[signal].name);
        let ties: Vec<String> = self.0.connections(instance).map(tie).collect();
        let module = &self.0.inner[instance.module].name;
        line!(out, "\n    {module} {} (\n        {}\n    );", instance.label, ties.join(",\n        "));
    }

    fn process(&self, mut out: &mut String, process: &Process) {
        let (reset, port) = self.0.reset.expect("a process has a clock");
        let edge = if reset.active_low { "negedge" } else { "posedge" };
        let events = if process.resets && reset.asynchronous { format!(" or {edge} {port}") } else { String::new() };
        line!(out, "\n    // {}\n    always @(posedge clk{events}) begin", remark(process.purpose));
        let mut restarts: Vec<String> = Vec::new();
        if process.resets {
            restarts.push(format!("{}{port}", if reset.active_low { "!" } else { "" }));
        }
        restarts.extend(process.clear.iter().map(|clear| self.expr(clear)));
        // Synthesis finds an asynchronous reset only as a branch of its own.
        if !reset.asynchronous && restarts.len() > 1 {
            restarts = vec![restarts.join(" || ")];
        }
        let initial = |transfer: &Transfer| literal(&transfer.initial, self.0.signals[transfer.target].width);
        let next = |transfer: &Transfer| self.expr(&transfer.next);
        if restarts.is_empty() && process.enable.is_none() {
            self.transfers(out, process, "        ", next);
            line!(out, "    end");
            return;
        }
        let mut otherwise = "";
        for condition in restarts {
            line!(out, "        {otherwise}if ({condition}) begin");
            self.transfers(out, process, "            ", initial);
            otherwise = "end else ";
        }
        let test = process.enable.as_ref().map_or(String::new(), |enable| format!("if ({}) ", self.expr(enable)));
        line!(out, "        {otherwise}{test}begin");
        self.transfers(out, process, "            ", next);
        line!(out, "        end\n    end");
    }

    fn write(&self, mut out: &mut String, ram: &Ram) {
        let [enable, address, written] = [&ram.enable, &ram.address, &ram.written].map(|expr| self.expr(expr));
        line!(out, "\n    // {}\n    always @(posedge clk) begin", remark(Purpose::RamWrite));
        line!(out, "        if ({enable}) {}[{address}] <= {written};\n    end", ram.name);
    }

    fn transfers(&self, mut out: &mut String, process: &Process, indent: &str, value: impl Fn(&Transfer) -> String) {
        for transfer in &process.updates {
            line!(out, "{indent}{} <= {};", self.0.signals[transfer.target].name, value(transfer));
        }
    }

    /// Names the bits that nothing reads, so that a linter need not warn of them.
    fn unused(&self, mut out: &mut String) {
        let signals = &self.0.signals;
        let mut read: Vec<Vec<std::ops::Range<usize>>> = vec![Vec::new(); signals.len()];
        let mut mark = |signal: usize, low: isize, width: usize| {
            let pieces = signals[signal].pieces(low, width);
            let top = signals[signal].width;
            read[signal].extend(
                [pieces.own].into_iter().chain((pieces.above > 0 && signals[signal].signed).then_some(top - 1..top)),
            );
        };
        self.0.expressions().for_each(|expr| expr.visit_parts(&mut mark));
        let ties = self.0.instances.iter().flat_map(|instance| self.0.connections(instance));
        let given = ties.filter(|(port, _)| port.role == SignalKind::Input).map(|(_, signal)| signal);
        given.chain(self.0.implied_ports()).for_each(|signal| mark(signal, 0, signals[signal].width));
        let mut unread = Vec::new();
        let data = signals.iter().zip(read);
        for (signal, mut ranges) in data.filter(|(signal, _)| signal.role != SignalKind::Output) {
            ranges.retain(|range| !range.is_empty());
            ranges.sort_by_key(|range| range.start);
            let mut next = 0;
            for range in ranges.into_iter().chain(std::iter::once(signal.width..signal.width)) {
                unread.extend((next < range.start).then(|| bits(signal, next..range.start)));
                next = next.max(range.end);
            }
        }
        for (group, unread) in unread.chunks(256).enumerate() {
            let rows: Vec<String> = unread.chunks(4).map(|row| row.join(", ")).collect();
            let suffix = if group == 0 { String::new() } else { format!("_part{group}") };
            line!(
                out,
                "\n    // Bits that no output needs.\n    wire {}{suffix} = &{{1'b0, {}}};",
                self.0.unused,
                rows.join(",\n        ")
            );
        }
    }

    fn operand(&self, expr: &Expr) -> String {
        let is_compound = matches!(expr, Expr::Binary(..) | Expr::Compare(..) | Expr::Select(_));
        if is_compound { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Part { .. } | Expr::Join(_) | Expr::Widen(..) => {
                let mut parts = Vec::new();
                self.flatten(expr, &mut parts);
                let is_long = parts.len() > 4 && parts.iter().map(String::len).sum::<usize>() > LONGEST_JOIN;
                match &parts[..] {
                    [only] => only.clone(),
                    _ if is_long => format!("{{\n        {}\n    }}", parts.join(",\n        ")),
                    _ => format!("{{{}}}", parts.join(", ")),
                }
            }
            Expr::Constant { value, width } => literal(value, *width),
            Expr::Binary(op, sides) => {
                let symbol = match op {
                    Binary::Add => "+",
                    Binary::Subtract => "-",
                    Binary::And => "&",
                    Binary::Or => "|",
                    Binary::Xor => "^",
                };
                let left = if matches!(&sides[0], Expr::Binary(inner, _) if inner == op) {
                    self.expr(&sides[0])
                } else {
                    self.operand(&sides[0])
                };
                format!("{left} {symbol} {}", self.operand(&sides[1]))
            }
            Expr::Not(inner) => format!("~{}", self.operand(inner)),
            Expr::Negate(inner) => format!("-{}", self.operand(inner)),
            Expr::Compare(comparison, sides) => {
                let (symbol, signed) = match *comparison {
                    Comparison::Equal => ("==", false),
                    Comparison::NotEqual => ("!=", false),
                    Comparison::Less { signed } => ("<", signed),
                    Comparison::Greater { signed } => (">", signed),
                };
                let [left, right] = sides
                    .each_ref()
                    .map(|side| if signed { format!("$signed({})", self.expr(side)) } else { self.operand(side) });
                format!("{left} {symbol} {right}")
            }
            Expr::Select(parts) => {
                format!("{} ? {} : {}", self.operand(&parts[0]), self.operand(&parts[1]), self.expr(&parts[2]))
            }
            Expr::Product(sides) => format!("$signed({}) * $signed({})", self.expr(&sides[0]), self.expr(&sides[1])),
            Expr::Read(ram, address) => format!("{}[{}]", self.0.rams[*ram].name, self.expr(address)),
            Expr::Lookup(table, address) => match &self.0.tables[*table] {
                Table { name, is_memory: true, .. } => format!("{name}[{}]", self.expr(address)),
                Table { name, .. } => format!("{name}({})", self.expr(address)),
            },
        }
    }

    fn flatten(&self, expr: &Expr, parts: &mut Vec<String>) {
        let zeros = |count: usize| (count > 0).then(|| literal(&Int::ZERO, count));
        match expr {
            Expr::Join(inner) => inner.iter().for_each(|part| self.flatten(part, parts)),
            Expr::Widen(bit, width) => parts.extend(zeros(width - 1).into_iter().chain([self.operand(bit)])),
            &Expr::Part { signal, low, width } => {
                let signal = &self.0.signals[signal];
                let pieces = signal.pieces(low, width);
                let sign = || bits(signal, signal.width - 1..signal.width);
                parts.extend(match pieces.above {
                    count if count == 0 || !signal.signed => zeros(count),
                    1 => Some(sign()),
                    count => Some(format!("{{{count}{{{}}}}}", sign())),
                });
                parts.extend(
                    (!pieces.own.is_empty()).then(|| bits(signal, pieces.own)).into_iter().chain(zeros(pieces.below)),
                );
            }
            other => parts.push(self.expr(other)),
        }
    }
}

fn bits(signal: &Signal, range: std::ops::Range<usize>) -> String {
    match range.len() {
        all if all == signal.width => signal.name.clone(),
        1 => format!("{}[{}]", signal.name, range.start),
        _ => format!("{}[{}:{}]", signal.name, range.end - 1, range.start),
    }
}
