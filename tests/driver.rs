//! Runs an operator called `unit` in every form that linc writes, knowing only the manual and the JSON report.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Folder, Type, count, lines, numbers};

#[derive(Clone, Copy, Default)]
pub struct Interface {
    pub stream: bool,
    pub packed: bool,
    pub sideband: u32,
    pub active_low: bool,
    pub serial: Option<u32>,
    /// Outputs a sample.
    pub interpolation: usize,
}

/// One side's words on their ports, which stand side by side in one vector, lowest first.
struct Side {
    ports: Vec<(String, u32)>,
    words: Vec<(Type, u32)>,
}

impl Side {
    fn new(report: &Value, interface: Interface, [bus, stream, user]: [&str; 3]) -> Self {
        let lane = |format: Type| {
            interface.serial.unwrap_or(format.width).next_multiple_of(if interface.stream { 8 } else { 1 })
        };
        let words: Vec<(Type, u32)> = Type::of_ports(report).into_iter().map(|format| (format, lane(format))).collect();
        let mut ports: Vec<(String, u32)> = match interface.stream || interface.packed {
            true => vec![(
                if interface.stream { format!("{stream}_axis_tdata") } else { bus.into() },
                words.iter().map(|word| word.1).sum(),
            )],
            false => report
                .as_array()
                .unwrap()
                .iter()
                .zip(&words)
                .map(|(port, word)| (port["name"].as_str().unwrap().into(), word.1))
                .collect(),
        };
        ports.extend((interface.sideband > 0).then(|| {
            (if interface.stream { format!("{stream}_axis_tuser") } else { user.into() }, interface.sideband)
        }));
        Self { ports, words }
    }

    fn width(&self) -> u32 {
        self.ports.iter().map(|port| port.1).sum()
    }

    fn slices(&self) -> impl Iterator<Item = (&str, u32, u32)> {
        self.ports.iter().scan(0, |low, (name, width)| {
            *low += width;
            Some((name.as_str(), *low - 1, *low - width))
        })
    }
}

fn binary(value: i128, width: u32) -> String {
    (0..width).rev().map(|bit| if value >> bit.min(127) & 1 == 1 { '1' } else { '0' }).collect()
}

pub struct Driver<'a> {
    folder: &'a Folder,
    interface: Interface,
    sides: [Side; 2],
    latency: usize,
    digits: usize,
}

impl<'a> Driver<'a> {
    pub fn new(folder: &'a Folder, report: &Value, interface: Interface) -> Self {
        folder.linc("build case.lin -o . --emit verilog,vhdl,c,python");
        let sides = [
            Side::new(&report["inputs"], interface, ["x", "s", "in_user"]),
            Side::new(&report["outputs"], interface, ["y", "m", "out_user"]),
        ];
        Self {
            folder,
            interface,
            sides,
            latency: count(report, "latency"),
            digits: report["digits"].as_u64().unwrap_or(1) as usize,
        }
    }

    /// Each form's outputs. Every one first takes other samples, and is reset in their midst.
    pub fn run(&self, samples: &[Vec<i128>]) -> [(&'static str, Vec<Vec<i128>>); 5] {
        self.folder.write("cycles.txt", self.cycles(samples));
        let python = "import sys, unit\nm = unit.Model()\nrows = [[int(w) for w in line.split()] for line in sys.stdin]\nm.step(rows[0])\nm.reset()\nfor row in rows:\n    for out in m.step(row): print(*out)";
        [
            ("linc run", self.folder.model("case.lin", "unit", samples)),
            ("Verilog", self.decode(&self.verilog())),
            ("VHDL", self.decode(&self.vhdl())),
            ("C", numbers(&self.c(samples))),
            ("Python", numbers(&self.folder.feed("python3", &["-S", "-c", python], &lines(samples)))),
        ]
    }

    /// A line a cycle: whether to print, reset, valid, and the data.
    fn cycles(&self, samples: &[Vec<i128>]) -> String {
        let (mut rng, mut text) = (Rng::with_seed(3), String::new());
        let mut noise = Rng::with_seed(4);
        let mut idle = |flags: &str| {
            format!("{flags}{}\n", (0..self.sides[0].width()).map(|_| noise.char('0'..='1')).collect::<String>())
        };
        text += &idle("010");
        for _ in 0..if self.latency > 0 { 5 } else { 0 } {
            text += &idle("001");
        }
        text += &idle("010");
        for (sample, digit) in
            samples.iter().flat_map(|sample| (0..self.digits as u32).map(move |digit| (sample, digit)))
        {
            let lane = |(value, (_, width)): (&i128, &(Type, u32))| {
                binary(value >> (digit * self.interface.serial.unwrap_or(0)), *width)
            };
            text += &format!(
                "101{}{}\n",
                binary(-1, self.interface.sideband),
                sample.iter().zip(&self.sides[0].words).map(lane).rev().collect::<String>()
            );
            for _ in 1..self.interface.interpolation + if rng.u8(..4) == 0 { 2 } else { 0 } {
                text += &idle("100");
            }
        }
        (0..self.latency + 2).fold(text, |text, _| text + &idle("100"))
    }

    fn decode(&self, printed: &str) -> Vec<Vec<i128>> {
        let beats: Vec<&str> = printed.lines().filter_map(|line| line.strip_prefix("out ")).collect();
        let sample = |beats: &[&str]| {
            let mut low = 0;
            let word = |&(format, lane): &(Type, u32)| {
                low += lane as usize;
                let digit = |beat: &&str| {
                    i128::from_str_radix(&beat[beat.len() - low..][..lane as usize], 2)
                        .unwrap_or_else(|_| panic!("undefined: {beat}"))
                };
                let shift = self.interface.serial.unwrap_or(0);
                let value = beats.iter().rev().fold(0, |high, beat| high << shift | digit(beat));
                // The bits above the word must be its extension.
                Type { width: self.interface.serial.map_or(lane, |digit| digit * self.digits as u32), ..format }
                    .wrap(value)
            };
            assert!(
                beats.iter().all(|beat| beat.starts_with(&binary(-1, self.interface.sideband))),
                "the sideband is lost"
            );
            self.sides[1].words.iter().map(word).collect()
        };
        beats.chunks(self.digits).map(sample).collect()
    }

    /// Each control port, and its signal.
    fn controls(&self) -> Vec<(&'static str, &'static str)> {
        let reset = if self.interface.active_low { ("rst_n", "running") } else { ("rst", "resetting") };
        match self.interface.stream {
            _ if self.latency == 0 => Vec::new(),
            true => vec![
                ("clk", "clock"),
                reset,
                ("s_axis_tvalid", "valid"),
                ("m_axis_tvalid", "done"),
                ("m_axis_tready", "high"),
            ],
            false => vec![("clk", "clock"), reset, ("in_valid", "valid"), ("out_valid", "done")],
        }
    }

    fn wiring(&self, connect: impl Fn(&str, String) -> String, slice: impl Fn(&str, u32, u32) -> String) -> String {
        let data =
            self.sides.iter().zip(["d", "q"]).flat_map(|(side, vector)| side.slices().map(move |port| (port, vector)));
        let data = data.map(|((name, high, low), vector)| connect(name, slice(vector, high, low)));
        self.controls()
            .into_iter()
            .map(|(port, signal)| connect(port, signal.into()))
            .chain(data)
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn verilog(&self) -> String {
        let wiring = self
            .wiring(|port, signal| format!(".{port}({signal})"), |vector, high, low| format!("{vector}[{high}:{low}]"));
        let ([inputs, outputs], cycles) =
            (self.sides.each_ref().map(Side::width), self.folder.read("cycles.txt").lines().count());
        let done = if self.latency == 0 { " = valid" } else { "" };
        self.folder.write(
            "drive.v",
            format!(
                "module drive; reg [{inputs}+2:0] cycles [1:{cycles}]; reg [{inputs}-1:0] d; reg clock = 0, shown, resetting, valid;
                wire running = !resetting, high = 1; wire done{done}; wire [{outputs}-1:0] q; integer n; unit u({wiring});
                initial begin $readmemb(\"cycles.txt\", cycles);
                for (n = 1; n <= {cycles}; n = n + 1) begin {{shown, resetting, valid, d}} = cycles[n];
                #1 if (shown && done !== 0) $display(\"out %b\", q); clock = 1; #1 clock = 0; end end endmodule"
            ),
        );
        self.folder.run("verilator", &["--lint-only", "-Wall", "unit.v"]);
        self.folder.run("iverilog", &["-g2005", "-o", "drive", "drive.v", "unit.v"]);
        self.folder.run("vvp", &["-n", "drive"])
    }

    fn vhdl(&self) -> String {
        let wiring = self.wiring(
            |port, signal| format!("{port} => {signal}"),
            |vector, high, low| format!("{vector}({high} downto {low})"),
        );
        let ([inputs, outputs], done) =
            (self.sides.each_ref().map(Side::width), if self.latency == 0 { "done <= valid;" } else { "" });
        self.folder.write(
            "drive.vhd",
            format!(
                "library ieee; use ieee.std_logic_1164.all; use std.textio.all; entity drive is end; architecture a of drive is
                signal d : std_logic_vector({inputs}+2 downto 0); signal q : std_logic_vector({outputs}-1 downto 0);
                signal clock, resetting, running, valid, done : std_logic := '0'; signal high : std_logic := '1'; begin
                resetting <= d({inputs}+1); running <= not d({inputs}+1); valid <= d({inputs}); {done} u : entity work.unit port map ({wiring});
                process file cycles : text open read_mode is \"cycles.txt\"; variable l : line; variable v : std_logic_vector(d'range); begin
                while not endfile(cycles) loop readline(cycles, l); read(l, v); d <= v; wait for 1 ns;
                if v(v'left) = '1' and done /= '0' then write(output, \"out \" & to_string(q) & LF); end if;
                clock <= '1'; wait for 1 ns; clock <= '0'; end loop; wait; end process; end;"
            ),
        );
        self.folder.run("ghdl", &["-s", "--std=93", "unit.vhd"]);
        self.folder.run("ghdl", &["-a", "--std=08", "unit.vhd", "drive.vhd"]);
        self.folder.run("ghdl", &["--elab-run", "--std=08", "drive", "--ieee-asserts=disable"])
    }

    fn c(&self, samples: &[Vec<i128>]) -> String {
        self.folder.write(
            "drive.c",
            r#"#include <stdio.h>
            #include "unit.h"
            int main(void) {
                unit_state state; unit_word in[UNIT_INPUTS], out[UNIT_OUTPUTS * UNIT_MAX_SAMPLES]; long long value;
                unit_reset(&state);
                for (int n = 1; scanf("%lld", &value) == 1; n++) {
                    in[(n - 1) % UNIT_INPUTS] = value;
                    int words = n % UNIT_INPUTS ? 0 : unit_step(&state, in, out) * UNIT_OUTPUTS;
                    for (int i = 1; i <= words; i++) printf("%lld%c", (long long)out[i - 1], i % UNIT_OUTPUTS ? ' ' : '\n');
                }
                return 0;
            }"#,
        );
        self.folder.run(
            "cc",
            &[
                "-std=c99",
                "-Wall",
                "-Wextra",
                "-Werror",
                "-fsanitize=undefined",
                "-fno-sanitize-recover",
                "-o",
                "model",
                "drive.c",
            ],
        );
        self.folder.feed("./model", &[], &lines(samples))
    }
}
