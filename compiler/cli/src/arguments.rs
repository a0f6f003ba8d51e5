//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use linc_driver::Define;

/// Compiles fixed-point matrices, filters, functions and datapaths to Verilog and VHDL, with proved error bounds.
#[derive(Parser)]
#[command(
    name = "linc",
    version,
    after_help = "Exit status: 0 success; 1 an error in the source, or a failed check; 2 wrong usage, a missing tool or an I/O error."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub verb: Verb,
}

#[derive(Subcommand)]
pub enum Verb {
    /// Compile each operator to HDL, and to any other outputs in --emit
    Build(Build),
    /// Report errors and warnings without writing any files
    Check(Sources),
    /// Print each operator's resources, latency and error bound
    Report {
        #[command(flatten)]
        sources: Sources,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print an intermediate representation instead; its text may change in any release
        #[arg(long, value_name = "FORM", conflicts_with = "json")]
        show: Option<Representation>,
    },
    /// Run an operator's bit-true model from standard input to standard output: one sample per line, as raw integers
    Run {
        file: PathBuf,
        /// The operator's name
        name: String,
        #[command(flatten)]
        options: Options,
    },
    /// Simulate each operator's HDL in a self-checking test bench
    Test {
        #[command(flatten)]
        sources: Sources,
        /// The simulators to run [default: the first that is installed]
        #[arg(long, value_delimiter = ',', value_name = "LIST")]
        simulator: Vec<Simulator>,
    },
    /// Synthesise each operator with Yosys, and measure Fmax with nextpnr if it is installed
    Synth(Synth),
    /// Compare the cost of each operator under every algorithm or method
    Compare {
        #[command(flatten)]
        sources: Sources,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Build one operator with every combination of some values, and list cost against error
    Sweep(crate::verbs::Sweep),
    /// Format source files in place
    Fmt {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Change nothing, and fail if a file is not formatted
        #[arg(long)]
        check: bool,
        #[arg(long, default_value = "human", value_name = "FORMAT")]
        message_format: MessageFormat,
    },
    /// Explain an error or warning code, or list them all
    Explain { code: Option<String> },
    /// Create a project folder with a source file and a makefile
    New { folder: PathBuf },
    /// Run the language server (LSP) on standard input and output
    Lsp {
        /// Accepted, since some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print a page of the manual
    Manual {
        #[arg(default_value = "command")]
        page: Page,
    },
}

#[derive(Args)]
pub struct Sources {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Process only these operators
    #[arg(long, value_delimiter = ',', value_name = "NAME")]
    pub only: Vec<String>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Options {
    /// Override a top-level `let` of the named files, as in -D width=12
    #[arg(short = 'D', long = "define", value_name = "NAME=EXPRESSION", value_parser = define)]
    pub defines: Vec<Define>,
    /// Number of threads, which does not affect the result [default: one per core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Neither read nor write the cache, which is in LINC_CACHE_DIR or the user's cache folder
    #[arg(long)]
    pub no_cache: bool,
    /// The format of errors and warnings, on standard error
    #[arg(long, default_value = "human", value_name = "FORMAT")]
    pub message_format: MessageFormat,
    /// Treat warnings as errors
    #[arg(long)]
    pub deny_warnings: bool,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub sources: Sources,
    /// The output folder
    #[arg(short, long, default_value = "build", value_name = "DIR")]
    pub output: PathBuf,
    /// The kinds of file to write
    #[arg(long, value_delimiter = ',', default_value = "verilog", value_name = "LIST")]
    pub emit: Vec<Emit>,
    /// Also write a make dependency file that lists every input and output
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
    /// Delete the files that the last build's --depfile lists and this build does not write, as after a rename
    #[arg(long, requires = "depfile", conflicts_with = "only")]
    pub prune: bool,
    /// Put this `timescale directive in the Verilog, as in 1ns/1ps
    #[arg(long, value_name = "UNIT/PRECISION", value_parser = timescale)]
    pub timescale: Option<String>,
    /// Write nothing, and fail if an output is missing or stale
    #[arg(long)]
    pub check: bool,
    /// Do not print each operator's summary
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Synth {
    #[command(flatten)]
    pub sources: Sources,
    /// The FPGA families [default: each operator's `target`, or ice40]
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    pub family: Vec<Family>,
    /// Synthesise the N best adder graphs, and rank them by LUTs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=32))]
    pub candidates: Option<u8>,
    /// Do not place and route
    #[arg(long)]
    pub no_timing: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// NAME.v
    Verilog,
    /// NAME.vhd
    Vhdl,
    /// NAME_tb.v and NAME_tb.vhd, self-checking; if only one HDL is listed, only its test bench
    Testbench,
    /// NAME.vh, with the latency and the ports' widths as macros
    Include,
    /// NAME.h, a bit-true C model
    C,
    /// NAME.py, a bit-true Python model
    Python,
    /// SOURCE.json, the report
    Json,
    /// SOURCE.html, the review page
    Html,
    /// SOURCE.f, which lists the HDL files; with both languages, the VHDL is in SOURCE.vhd.f
    Filelist,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Representation {
    /// The mathematics, in real numbers
    Flow,
    /// The fixed-point netlist, with no clock
    Circuit,
    /// The clocked netlist, with registers and control logic
    Machine,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// With the source lines and markers
    Human,
    /// file:line:column: error[CODE]: text
    Short,
    /// One JSON object per line
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Simulator {
    Icarus,
    Ghdl,
    Verilator,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Family {
    Ice40,
    Ice40up,
    Ecp5,
    Xilinx,
    Intel,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Page {
    /// The manual page, for `man`
    Command,
    /// Every setting, in Markdown
    Settings,
    /// The built-in names and the standard library, in Markdown
    Library,
}

/// A choice, as it is typed.
pub fn spelling(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map_or(String::new(), |value| value.get_name().into())
}

fn define(text: &str) -> Result<Define, String> {
    let halves = text.split_once('=').map(|(name, expression)| (name.trim(), expression));
    match halves.filter(|(name, expression)| !name.is_empty() && !expression.trim().is_empty()) {
        Some((name, expression)) => {
            Ok(Define { name: name.into(), expression: expression.into(), origin: format!("-D {name}") })
        }
        None => Err("write a name and its value, as in -D width=12".into()),
    }
}

/// A time unit and a precision that is no coarser, as Verilog allows them.
fn timescale(text: &str) -> Result<String, String> {
    const UNITS: [&str; 6] = ["fs", "ps", "ns", "us", "ms", "s"];
    let power_of_ten = |time: &str| {
        let (number, unit) = time.split_at(time.find(|letter: char| !letter.is_ascii_digit())?);
        let zeros = ["1", "10", "100"].iter().position(|allowed| *allowed == number)?;
        Some(zeros + 3 * UNITS.iter().position(|allowed| *allowed == unit)?)
    };
    let text = text.replace(' ', "");
    let powers = text.split_once('/').and_then(|(unit, precision)| power_of_ten(unit).zip(power_of_ten(precision)));
    match powers {
        Some((unit, precision)) if precision <= unit => Ok(text),
        Some(_) => Err("the precision must be no coarser than the unit".into()),
        None => Err("write it as 1ns/1ps: each side is 1, 10 or 100 of s, ms, us, ns, ps or fs".into()),
    }
}
