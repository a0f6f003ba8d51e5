//! Prints a module as VHDL that is valid as both 93 and 2008.

use linc_machine::Purpose;
use linc_numbers::{FixedType, Int, IntExt};

use crate::Hardware;
use crate::lower::{lower, remark};
use crate::rtl::{
    Binary, Comparison, Expr, Instance, LIBRARY_NAMES, Module, Process, Ram, Signal, SignalId, SignalKind, Table,
};

pub fn vhdl(hardware: Hardware) -> String {
    let module = lower(hardware);
    let mut out = hardware.comment("--");
    if module.reset.is_some() {
        line!(
            out,
            "\npackage {} is\n    constant {}_LATENCY : natural := {};\nend package;",
            hardware.declaration.companion("constants"),
            module.name.to_ascii_uppercase(),
            hardware.machine.latency
        );
    }
    // An entity must be analysed before it is used.
    module.inner.iter().chain([&module]).for_each(|each| definition(&mut out, each));
    out
}

fn definition(mut out: &mut String, module: &Module) {
    let printer = Printer::new(module);
    let name = &module.name;
    line!(out);
    module.remark.iter().for_each(|remark| line!(out, "-- {remark}"));
    line!(
        out,
        "library ieee;\nuse ieee.std_logic_1164.all;\nuse ieee.numeric_std.all;\n\nentity {name} is\n    port ("
    );
    let ports: Vec<&Signal> = module.ports().collect();
    let name_width = ports.iter().map(|port| port.name.len()).max().unwrap_or(0);
    for (place, port) in ports.iter().enumerate() {
        let direction = if port.role == SignalKind::Input { "in " } else { "out" };
        let end = if place + 1 < ports.len() { ";" } else { "" };
        let remark = if port.remark.is_empty() { String::new() } else { format!("  -- {}", port.remark) };
        line!(out, "        {:name_width$} : {direction} {}{end}{remark}", port.name, printer.kind(port));
    }
    line!(out, "    );");
    line!(out, "end entity;\n\narchitecture rtl of {name} is");
    module.tables.iter().for_each(|table| printer.table(out, table));
    if !module.rams.is_empty() {
        line!(out, "    attribute ram_style : string;");
    }
    module.rams.iter().for_each(|ram| printer.declare_ram(out, ram));
    for signal in module.signals.iter().filter(|signal| !signal.is_port()) {
        line!(out, "    signal {} : {};", signal.name, printer.kind(signal));
    }
    line!(out, "begin");
    for (target, value) in &module.assignments {
        let target = &module.signals[*target];
        let (choices, last) = printer.choices(target, value);
        let choices: String =
            choices.iter().map(|(condition, value)| format!("{value} when {condition} else ")).collect();
        line!(out, "    {} <= {choices}{last};", target.name);
    }
    module.instances.iter().for_each(|instance| printer.instance(out, instance));
    module.processes.iter().for_each(|process| printer.process(out, process));
    module.rams.iter().for_each(|ram| printer.write(out, ram));
    line!(out, "end architecture;");
}

/// An entity that declares a signal for each port, and uses this one.
pub(crate) fn vhdl_example(module: &Module, name: &str, label: &str) -> String {
    let printer = Printer::new(module);
    let mut out = String::new();
    line!(out, "library ieee;\nuse ieee.std_logic_1164.all;\n\nentity {name} is\nend entity;\n");
    line!(out, "architecture rtl of {name} is");
    module.ports().for_each(|port| line!(out, "  signal {} : {};", port.name, printer.kind(port)));
    let ties: Vec<String> = module.ports().map(|port| format!("      {0} => {0}", port.name)).collect();
    line!(out, "begin\n  {label} : entity work.{}\n    port map (\n{}\n    );", module.name, ties.join(",\n"));
    out + "end architecture;\n"
}

pub(crate) fn bit_string(value: &Int, width: usize) -> String {
    if width.is_multiple_of(4) {
        format!("x\"{:0>1$}\"", format!("{value:x}"), width / 4)
    } else {
        format!("\"{:0>width$}\"", format!("{value:b}"))
    }
}

struct Printer<'a> {
    module: &'a Module,
    /// The user's names, which hide any of the libraries' that they equal.
    hidden: Vec<String>,
}

impl<'a> Printer<'a> {
    fn new(module: &'a Module) -> Self {
        let names = module.ports().map(|port| &port.name).chain([&module.name]).map(|name| name.to_ascii_lowercase());
        Self { module, hidden: names.filter(|name| LIBRARY_NAMES.contains(&name.as_str())).collect() }
    }

    fn library(&self, name: &str) -> String {
        match name {
            _ if !self.hidden.iter().any(|hidden| hidden == name) => name.into(),
            "std_logic" | "std_logic_vector" | "rising_edge" => format!("ieee.std_logic_1164.{name}"),
            _ => format!("ieee.numeric_std.{name}"),
        }
    }

    fn numeric(&self, signed: bool) -> String {
        self.library(if signed { "signed" } else { "unsigned" })
    }

    /// Whether it is a `std_logic_vector`, as the top entity's ports are. An inner one's are numbers.
    fn is_plain_vector(&self, signal: &Signal) -> bool {
        signal.is_port() && self.module.remark.is_none()
    }

    fn instance(&self, mut out: &mut String, instance: &Instance) {
        let tie = |(port, signal): (&Signal, SignalId)| {
            let own = &self.module.signals[signal];
            let actual = if own.is_flag { own.name.clone() } else { self.part(own, 0, own.width, own.signed) };
            format!("{} => {actual}", port.name)
        };
        let ties: Vec<String> = self.module.connections(instance).map(tie).collect();
        line!(out, "\n    {} : entity work.{}", instance.label, self.module.inner[instance.module].name);
        line!(out, "        port map (\n            {}\n        );", ties.join(",\n            "));
    }

    fn kind(&self, signal: &Signal) -> String {
        let vector =
            if self.is_plain_vector(signal) { self.library("std_logic_vector") } else { self.numeric(signal.signed) };
        if signal.is_flag { self.library("std_logic") } else { format!("{vector}({} downto 0)", signal.width - 1) }
    }

    fn table(&self, mut out: &mut String, Table { name, type_name, width, signed, entries, .. }: &Table) {
        line!(
            out,
            "    type {type_name} is array (0 to {}) of {}({} downto 0);",
            entries.len() - 1,
            self.numeric(*signed),
            width - 1
        );
        let spelt: Vec<String> = entries.iter().map(|entry| bit_string(entry, *width)).collect();
        let rows: Vec<String> =
            spelt.chunks(1 << (100 / (spelt[0].len() + 2)).max(1).ilog2()).map(|row| row.join(", ")).collect();
        line!(out, "    constant {name} : {type_name} := (\n        {}\n    );", rows.join(",\n        "));
    }

    fn declare_ram(&self, mut out: &mut String, ram: &Ram) {
        let Ram { name, type_name, format, .. } = ram;
        let word = format!("{}({} downto 0)", self.numeric(format.signed), format.width - 1);
        line!(out, "    type {type_name} is array (0 to {}) of {word};", ram.words() - 1);
        line!(out, "    signal {name} : {type_name};");
        line!(out, "    attribute ram_style of {name} : signal is \"{}\";", ram.style());
    }

    fn write(&self, mut out: &mut String, ram: &Ram) {
        let word = self.entry(&ram.name, &ram.address);
        line!(out, "\n    -- {}\n    process (clk)\n    begin", remark(Purpose::RamWrite));
        line!(out, "        if {}(clk) then", self.library("rising_edge"));
        line!(out, "            if {} then", self.condition(&ram.enable));
        line!(out, "                {word} <= {};", self.vector(&ram.written, ram.format.signed));
        line!(out, "            end if;\n        end if;\n    end process;");
    }

    fn entry(&self, array: &str, address: &Expr) -> String {
        format!("{array}({}({}))", self.library("to_integer"), self.vector(address, false))
    }

    fn initial(&self, target: &Signal, bits: &Int) -> String {
        let is_all_ones = *bits == Int::NEG_ONE.low_bits(target.width);
        match u8::from(is_all_ones) {
            level if target.is_flag => format!("'{level}'"),
            level if is_all_ones || bits.is_zero() => format!("(others => '{level}')"),
            _ => self.constant(bits, target.width, target.signed),
        }
    }

    fn process(&self, mut out: &mut String, process: &Process) {
        let (reset, port) = self.module.reset.expect("a process has a clock");
        let in_reset = format!("{port} = '{}'", u8::from(!reset.active_low));
        let is_asynchronous = process.resets && reset.asynchronous;
        let restart = |mut out: &mut String, indent: &str| {
            for update in &process.updates {
                let target = &self.module.signals[update.target];
                line!(out, "{indent}{} <= {};", target.name, self.initial(target, &update.initial));
            }
        };
        line!(
            out,
            "\n    -- {}\n    process (clk{})\n    begin",
            remark(process.purpose),
            if is_asynchronous { format!(", {port}") } else { String::new() }
        );
        if is_asynchronous {
            line!(out, "        if {in_reset} then");
            restart(out, "            ");
        }
        line!(out, "        {}if {}(clk) then", if is_asynchronous { "els" } else { "" }, self.library("rising_edge"));
        let in_reset = (process.resets && !is_asynchronous).then_some(in_reset);
        // VHDL gives `and` no precedence over `or`.
        let clear = process.clear.as_ref().map(|clear| match clear {
            Expr::Binary(..) if in_reset.is_some() => format!("({})", self.condition(clear)),
            _ => self.condition(clear),
        });
        let clears = in_reset.into_iter().chain(clear);
        let clears = Some(clears.collect::<Vec<_>>().join(" or ")).filter(|clears| !clears.is_empty());
        if let Some(clears) = &clears {
            line!(out, "            if {clears} then");
            restart(out, "                ");
        }
        match (&process.enable, &clears) {
            (Some(enable), _) => line!(
                out,
                "            {}if {} then",
                if clears.is_some() { "els" } else { "" },
                self.condition(enable)
            ),
            (None, Some(_)) => line!(out, "            else"),
            (None, None) => {}
        }
        let is_nested = process.enable.is_some() || clears.is_some();
        let indent = " ".repeat(if is_nested { 16 } else { 12 });
        for update in &process.updates {
            let target = &self.module.signals[update.target];
            let (choices, last) = self.choices(target, &update.next);
            for (place, (condition, value)) in choices.iter().enumerate() {
                line!(
                    out,
                    "{indent}{}if {condition} then\n{indent}    {} <= {value};",
                    if place > 0 { "els" } else { "" },
                    target.name
                );
            }
            match choices.is_empty() {
                true => line!(out, "{indent}{} <= {last};", target.name),
                false => line!(out, "{indent}else\n{indent}    {} <= {last};\n{indent}end if;", target.name),
            }
        }
        line!(out, "{}        end if;\n    end process;", if is_nested { "            end if;\n" } else { "" });
    }

    /// A signal's value under each condition, and otherwise.
    fn choices(&self, target: &Signal, mut expr: &Expr) -> (Vec<(String, String)>, String) {
        let value = |expr: &Expr| match target.is_flag {
            true => self.bit(expr),
            false if self.is_plain_vector(target) => {
                format!("{}({})", self.library("std_logic_vector"), self.vector(expr, target.signed))
            }
            false => self.vector(expr, target.signed),
        };
        if let Expr::Compare(..) = expr {
            return (vec![(self.condition(expr), "'1'".into())], "'0'".into());
        }
        let mut choices = Vec::new();
        while let Expr::Select(parts) = expr {
            choices.push((self.condition(&parts[0]), value(&parts[1])));
            expr = &parts[2];
        }
        (choices, value(expr))
    }

    /// Spells an expression as a `boolean`.
    fn condition(&self, expr: &Expr) -> String {
        match expr {
            Expr::Compare(comparison, sides) => {
                let (symbol, signed) = match *comparison {
                    Comparison::Equal => ("=", false),
                    Comparison::NotEqual => ("/=", false),
                    Comparison::Less { signed } => ("<", signed),
                    Comparison::Greater { signed } => (">", signed),
                };
                format!("{} {symbol} {}", self.vector(&sides[0], signed), self.vector(&sides[1], signed))
            }
            Expr::Binary(op, sides) => infix(*op, sides, |side| self.condition(side)),
            Expr::Not(inner) if matches!(**inner, Expr::Part { .. }) => format!("{} = '0'", self.bit(inner)),
            Expr::Not(inner) => format!("not ({})", self.condition(inner)),
            Expr::Constant { value, .. } => (!value.is_zero()).to_string(),
            other => format!("{} = '1'", self.bit(other)),
        }
    }

    /// Spells an expression as a `std_logic`.
    fn bit(&self, expr: &Expr) -> String {
        match *expr {
            Expr::Part { signal, low, .. } => match &self.module.signals[signal] {
                signal if signal.is_flag => signal.name.clone(),
                signal if low < 0 || low as usize >= signal.width && !signal.signed => "'0'".into(),
                signal => format!("{}({})", signal.name, (low as usize).min(signal.width - 1)),
            },
            Expr::Binary(op, ref sides) => infix(op, sides, |side| self.bit(side)),
            Expr::Not(ref inner) if is_compound(inner) => format!("not ({})", self.bit(inner)),
            Expr::Not(ref inner) => format!("not {}", self.bit(inner)),
            Expr::Constant { ref value, .. } => format!("'{value}'"),
            _ => unreachable!("a bit is made of bits"),
        }
    }

    /// Spells an expression as a `signed` or an `unsigned`.
    fn vector(&self, expr: &Expr, signed: bool) -> String {
        let operand = |expr: &Expr| {
            if is_compound(expr) { format!("({})", self.vector(expr, signed)) } else { self.vector(expr, signed) }
        };
        match *expr {
            Expr::Part { signal, low, width } => self.part(&self.module.signals[signal], low, width, signed),
            Expr::Constant { ref value, width } => self.constant(value, width, signed),
            Expr::Join(ref parts) => {
                // Unqualified, two vectors could also join into a table's type.
                let parts: Vec<String> = parts.iter().map(operand).collect();
                format!(
                    "{}'({})",
                    self.numeric(signed),
                    parts.join(if parts.len() > 4 { "\n        & " } else { " & " })
                )
            }
            Expr::Widen(ref bit, 1) => format!("{}'(0 => {})", self.numeric(signed), self.bit(bit)),
            Expr::Widen(ref bit, _) => format!("{}'('0' & {})", self.numeric(signed), self.bit(bit)),
            Expr::Binary(op, ref sides) => {
                infix(op, sides, |side| if let Expr::Not(_) = side { operand(side) } else { self.vector(side, signed) })
            }
            Expr::Not(ref inner) => format!("not {}", operand(inner)),
            Expr::Negate(ref inner) => format!("{}{}", if signed { "-" } else { "0 - " }, operand(inner)),
            Expr::Product(ref sides) => format!("{} * {}", self.vector(&sides[0], true), self.vector(&sides[1], true)),
            Expr::Lookup(table, ref address) => self.entry(&self.module.tables[table].name, address),
            Expr::Read(ram, ref address) => self.entry(&self.module.rams[ram].name, address),
            Expr::Compare(..) | Expr::Select(_) => unreachable!("they stand only at the top"),
        }
    }

    fn constant(&self, value: &Int, width: usize, signed: bool) -> String {
        match (FixedType { signed, width, fraction: 0 }).wrap(value) {
            small if small.bits() < 31 => {
                format!("{}({small}, {width})", self.library(if signed { "to_signed" } else { "to_unsigned" }))
            }
            _ => format!("{}'({})", self.numeric(signed), bit_string(value, width)),
        }
    }

    fn part(&self, signal: &Signal, low: isize, width: usize, signed: bool) -> String {
        let mut pieces = signal.pieces(low, width);
        if pieces.own.is_empty() && (!signal.signed || pieces.above == 0) {
            return self.constant(&Int::ZERO, width, signed);
        }
        if pieces.own.is_empty() {
            (pieces.own, pieces.above) = (signal.width - 1..signal.width, pieces.above - 1);
        }
        let mut text = signal.name.clone();
        if pieces.own.len() < signal.width {
            text += &format!("({} downto {})", pieces.own.end - 1, pieces.own.start);
        }
        // The signal's own kind says how it is extended.
        let extends_as = if pieces.above > 0 { signal.signed } else { signed };
        if self.is_plain_vector(signal) || signal.signed != extends_as {
            text = format!("{}({text})", self.numeric(extends_as));
        }
        if pieces.above > 0 {
            text = format!("{}({text}, {})", self.library("resize"), width - pieces.below);
        }
        if extends_as != signed {
            text = format!("{}({text})", self.numeric(signed));
        }
        if pieces.below > 0 {
            format!("{}'({text} & \"{}\")", self.numeric(signed), "0".repeat(pieces.below))
        } else {
            text
        }
    }
}

fn is_compound(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(..) | Expr::Negate(_) | Expr::Not(_))
}

fn infix(op: Binary, sides: &[Expr; 2], print: impl Fn(&Expr) -> String) -> String {
    let symbol = match op {
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::And => "and",
        Binary::Or => "or",
        Binary::Xor => "xor",
    };
    let side = |place: usize| match &sides[place] {
        inner @ Expr::Binary(inner_op, _) if place == 1 || *inner_op != op => format!("({})", print(inner)),
        inner => print(inner),
    };
    format!("{} {symbol} {}", side(0), side(1))
}
