//! `load`: a data file's numbers as a value.

use linc_data::{Options, Rows};

use super::{Evaluator, Halt, MAX_TYPE_BITS, Outcome, Raised, expected, raise};
use crate::database::{Db, beside, bytes};
use crate::{Code, File, LOAD_OPTIONS, Value};

#[salsa::interned]
struct Request {
    #[returns(copy)]
    file: File,
    options: Options,
}

#[salsa::tracked]
fn data<'db>(db: &'db dyn Db, request: Request<'db>) -> Result<Rows, linc_data::Error> {
    let file = request.file(db);
    let bytes = bytes(db, file).map_err(|message| linc_data::Error { line: None, message, remedies: Vec::new() })?;
    linc_data::read(bytes, &file.path(db).extension().unwrap_or_default().to_string_lossy(), request.options(db))
}

impl Evaluator<'_> {
    pub(super) fn load(&mut self, name: &Value, arguments: &[Value], from: File) -> Outcome {
        let Value::Text(name) = name else { return Err(expected("a file's name in quotes", name)) };
        let (options, db) = (self.options(arguments)?, self.db);
        let file = beside(db, from, name);
        self.refiner.spend(10_000)?;
        self.has_loaded = true;
        let rows = data(db, Request::new(db, file, options)).as_ref().map_err(|error| {
            let line = error.line.map_or(String::new(), |line| format!(", line {line}"));
            let calls: Vec<String> =
                error.remedies.iter().map(|remedy| format!("`load(\"{name}\", {remedy})`")).collect();
            let help = match file.content(db) {
                Err(_) => Some("the path is relative to this file".into()),
                Ok(_) => {
                    (!calls.is_empty()).then(|| format!("if the file is right as it is, write {}", calls.join(" or ")))
                }
            };
            let message = format!("cannot load \"{name}\"{line}: {}", error.message);
            Halt::Raised(Box::new(Raised { code: Code::Load, message, help, arguments: error.remedies.clone() }))
        })?;
        let number = |_: &mut Self, value: &linc_numbers::Rational| Ok(Value::Number(value.clone().into()));
        if rows.len() == 1 || rows[0].len() == 1 {
            return self.collect(rows.iter().flatten(), number);
        }
        self.collect(rows, |this, row| this.collect(row, number))
    }

    fn options(&mut self, arguments: &[Value]) -> Outcome<Options> {
        let mut options = Options::default();
        for argument in arguments {
            match argument {
                Value::Word(word @ ("decimal_comma" | "decimal_point"), None) => {
                    options.decimal_comma = Some(*word == "decimal_comma")
                }
                Value::Word("skip", Some(lines)) => {
                    options.skip = self.count(lines, 0..=1 << 24, "a number of lines")? as usize
                }
                Value::Word("width", Some(bits)) => {
                    options.width = Some(self.count(bits, 1..=MAX_TYPE_BITS, "a width")? as usize)
                }
                Value::Word("fraction", Some(bits)) => {
                    options.fraction = Some(self.count(bits, -MAX_TYPE_BITS..=MAX_TYPE_BITS, "a fraction")? as isize);
                }
                Value::Word("array", Some(name)) if let Value::Text(name) = &**name => {
                    options.array = Some(name.to_string())
                }
                other => {
                    let all: Vec<String> =
                        LOAD_OPTIONS.iter().map(|option| format!("`{}`", option.spelling())).collect();
                    return Err(raise(Code::Type, format!("`load` does not take {}", other.kind()))
                        .help(format!("it takes {}", all.join(", "))));
                }
            }
        }
        Ok(options)
    }
}
