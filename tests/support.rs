//! A folder to run linc in.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const LINC: &str = env!("CARGO_BIN_EXE_linc");

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

pub struct Folder(tempfile::TempDir);

pub struct Finished {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    /// With `case.lin` in it.
    pub fn with(source: &str) -> Self {
        let folder = Self(tempfile::Builder::new().suffix(" é").tempdir().unwrap());
        folder.write("case.lin", source);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command =
            Command::new(if program.starts_with("./") { self.path().join(program) } else { program.into() });
        command.current_dir(self.path()).env("LINC_CACHE_DIR", self.path().join("cache"));
        command
    }

    /// A program that is not installed fails the test.
    pub fn attempt(&self, program: &str, arguments: &[&str], input: &str) -> Finished {
        let child = self
            .command(program)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        let mut child = child.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Finished { status: output.status.code().unwrap_or(-1), out, err }
    }

    /// Its output, where it succeeds.
    pub fn feed(&self, program: &str, arguments: &[&str], input: &str) -> String {
        let Finished { status, out, err } = self.attempt(program, arguments, input);
        assert_eq!(status, 0, "{program} {arguments:?}\n{out}{err}\n{}", self.read("case.lin"));
        out
    }

    pub fn run(&self, program: &str, arguments: &[&str]) -> String {
        self.feed(program, arguments, "")
    }

    /// The arguments are split at spaces.
    pub fn linc(&self, arguments: &str) -> String {
        self.run(LINC, &arguments.split(' ').collect::<Vec<_>>())
    }

    pub fn try_linc(&self, arguments: &str) -> Finished {
        self.attempt(LINC, &arguments.split(' ').collect::<Vec<_>>(), "")
    }

    /// Of the first operator.
    pub fn report(&self) -> Value {
        serde_json::from_str::<Value>(&self.linc("report case.lin --json")).unwrap()["operators"][0].take()
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.try_linc("check case.lin --message-format json")
            .err
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    pub fn model(&self, file: &str, name: &str, samples: &[Vec<i128>]) -> Vec<Vec<i128>> {
        numbers(&self.feed(LINC, &["run", file, name], &lines(samples)))
    }
}

pub fn lines(samples: &[Vec<i128>]) -> String {
    samples.iter().map(|sample| sample.iter().map(i128::to_string).collect::<Vec<_>>().join(" ") + "\n").collect()
}

pub fn numbers(text: &str) -> Vec<Vec<i128>> {
    text.lines().map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect()
}

pub fn count(report: &Value, field: &str) -> usize {
    report[field].as_u64().unwrap() as usize
}

#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub signed: bool,
    pub width: u32,
    pub fraction: i32,
}

impl Type {
    pub fn of_ports(ports: &Value) -> Vec<Self> {
        let of = |port: &Value| Self {
            signed: port["signed"] == true,
            width: count(port, "width") as u32,
            fraction: port["fraction"].as_i64().unwrap() as i32,
        };
        ports.as_array().unwrap().iter().map(of).collect()
    }

    pub fn ends(self) -> (i128, i128) {
        if self.signed { (-(1 << (self.width - 1)), (1 << (self.width - 1)) - 1) } else { (0, (1 << self.width) - 1) }
    }

    pub fn wrap(self, value: i128) -> i128 {
        (value - self.ends().0).rem_euclid(1 << self.width) + self.ends().0
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}signed({}, {})", if self.signed { "" } else { "un" }, self.width, self.fraction)
    }
}
