//! From an operator's statements to its specification.

mod bands;
mod function;
mod likely_mistakes;
mod linear;
mod promises;
mod reader;

use std::sync::Arc;

use linc_circuit::{Interface, Pipeline, Reset};
use linc_numbers::{Effort, FixedType, Rational, Rounding, fingerprint};
use linc_solve::{ALGORITHMS, Algorithm, Declaration, Goals, Lut, Minimize, Overflow, Spec, port_names};
use linc_syntax::tree::{ItemKind, OperatorKind, StatementKind};
use linc_syntax::{Span, TokenKind};

pub(crate) use self::promises::error_limits;
pub use self::promises::{Metric, Promise};
use self::reader::Reader;
pub(crate) use self::reader::one_of;
use crate::body::NAME;
use crate::check::budget::{Cost, is_over_budget};
use crate::database::Db;
use crate::diagnostic::Problem;
use crate::eval::{Evaluator, Halt, MAX_TYPE_BITS, Outcome, expected, raise};
use crate::hdl_names::objection;
use crate::lower::{Key, key_of};
use crate::{Code, File, Item, NodeId, Shape, Value, lowered, parsed, text};

/// An operator with no error of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    pub item: Item,
    pub spec: Arc<Spec>,
    /// The specification's fingerprint: equal keys have equal solutions.
    pub key: u128,
    pub interface: Interface,
    pub promises: Vec<Promise>,
    /// In hertz.
    pub sample_rate: Option<f64>,
    /// The statement of each of the specification's bands.
    pub bands: Vec<NodeId>,
    pub(crate) output: Option<NodeId>,
    /// Whether one type stands for all outputs.
    pub(crate) shares_output_type: bool,
    pub(crate) settings: Vec<(&'static str, NodeId)>,
}

impl Operator {
    pub fn with_spec(&self, spec: Spec) -> Self {
        Self { key: fingerprint(&spec), spec: Arc::new(spec), ..self.clone() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Elaborated {
    pub operator: Option<Arc<Operator>>,
    pub problems: Vec<Problem>,
    pub cost: Cost,
}

/// A file's operators, broken ones too, in the order of the text.
pub fn operators(db: &dyn Db, file: File) -> Vec<Item> {
    lowered(db, file).items.iter().map(|lowered| lowered.item.clone()).filter(|item| item.is_operator).collect()
}

pub fn operator(db: &dyn Db, item: &Item) -> Option<Arc<Operator>> {
    if is_over_budget(db, item.file) {
        return None;
    }
    elaborated(db, key_of(db, item)?).operator.clone()
}

#[salsa::tracked]
pub(crate) fn elaborated<'db>(db: &'db dyn Db, key: Key<'db>) -> Elaborated {
    let mut evaluator = Evaluator::new(db);
    let Ok(code) = evaluator.code(key) else { return Elaborated::default() };
    let Shape::Operator(header, statements) = &code.body.shape else { return Elaborated::default() };
    let mut reader = Reader::new(evaluator, &code, header, statements);
    let operator = reader.operator().filter(|_| !reader.has_failed).map(Arc::new);
    let spec = operator.as_ref().map(|operator| &*operator.spec);
    let cost = Cost::of_operator(spec, reader.evaluator.steps_taken(), reader.evaluator.is_exhausted());
    Elaborated { operator, problems: reader.problems, cost }
}

/// The operator with what the HDL needs of its text.
pub fn declaration(db: &dyn Db, operator: &Operator) -> Declaration {
    const LONGEST_FORMULA: usize = 160;
    let (file, name) = (operator.item.file, operator.item.name.to_string());
    let (text, parse) = (text(db, file), parsed(db, file));
    let source = &parse.items[lowered(db, file).get(&operator.item).expect("it came from this file").syntax];
    let ItemKind::Operator(syntax) = &source.kind else { unreachable!("it is an operator") };
    let formula = syntax.statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::Setting { name, value } if matches!(name.of(text), "coefficients" | "value") => Some(value.span),
        _ => None,
    });
    // Spacing and comments are left out, so that formatting a file changes no output.
    let spell = |span: Span| {
        let tokens = &parse.tokens[parse.tokens.partition_point(|token| token.span.start < span.start)..];
        let tokens = tokens.iter().take_while(|token| token.span.end <= span.end);
        let words = tokens.filter(|token| token.kind != TokenKind::Comment && !token.kind.is_line_end());
        let words: Vec<&str> = words.take(LONGEST_FORMULA).map(|token| token.span.of(text)).collect();
        let line = format!("let formula = {}\n", words.join(" ").replace(", ]", " ]").replace(", )", " )"));
        let tidy = linc_syntax::format(&line, &linc_syntax::parse(&line))?;
        let tidy = tidy.strip_prefix("let formula = ")?.split_whitespace().collect::<Vec<_>>().join(" ");
        (words.len() < LONGEST_FORMULA && tidy.len() <= LONGEST_FORMULA).then_some(tidy)
    };
    let mut declaration = Declaration {
        name,
        source: file.path(db).file_name().unwrap_or_default().to_string_lossy().into_owned(),
        neighbours: Vec::new(),
        parameter: syntax.parameter.of(text).into(),
        doc: source.doc.clone(),
        formula: formula.and_then(spell),
        sample_rate: operator.sample_rate,
        interface: operator.interface,
        spec: operator.spec.clone(),
    };
    let operators = lowered(db, file).items.iter().filter(|lowered| lowered.item.is_operator);
    declaration.meet(operators.map(|lowered| &*lowered.item.name));
    declaration
}

/// A port's type, or a list of them.
struct Types {
    formats: Vec<FixedType>,
    is_list: bool,
    is_bit: bool,
}

fn types(value: &Value) -> Outcome<Types> {
    let all = value.items().filter(|items| !items.is_empty()).unwrap_or(std::slice::from_ref(value));
    let format = |value: &Value| match *value {
        Value::Type(format) => Ok(format),
        Value::Bit => Ok(FixedType::BIT),
        ref other => Err(expected("a type", other).help("such as `signed(8)` or `unsigned(12, 4)`")),
    };
    let (formats, is_bit) = (all.iter().map(format).collect::<Outcome<_>>()?, all[0] == Value::Bit);
    if all.iter().any(|one| (*one == Value::Bit) != is_bit) {
        return Err(raise(Code::Type, "`bit` does not mix with other types").help("a one-bit number is `unsigned(1)`"));
    }
    Ok(Types { formats, is_list: value.items().is_some(), is_bit })
}

impl Types {
    fn for_ports(&self, count: usize, what: &str) -> Outcome<Vec<FixedType>> {
        match self.is_list {
            false => Ok(vec![self.formats[0]; count]),
            true if self.formats.len() == count => Ok(self.formats.clone()),
            true => Err(raise(
                Code::Shape,
                format!("this gives {} types, and the number of {what} is {count}", self.formats.len()),
            )),
        }
    }
}

impl Reader<'_> {
    /// Reads on past an error where it can, so that one run shows them all.
    fn operator(&mut self) -> Option<Operator> {
        let header = self.header;
        let input = self.read(header.input, |_, value| types(&value));
        let output = header.output.and_then(|node| self.read(node, |_, value| types(&value)));
        let (promises, (pipeline, interface)) = (self.promises(), self.timing());
        let rounding = self.rounding();
        let overflow = self.choice("overflow", &[("saturate", Overflow::Saturate), ("wrap", Overflow::Wrap)]);
        let effort =
            self.choice("effort", &[("fast", Effort::Fast), ("normal", Effort::Normal), ("best", Effort::Best)]);
        let aims = [("adders", Minimize::Adders), ("area", Minimize::Area), ("table_bits", Minimize::TableBits)];
        let minimize = self.choice("minimize", &aims);
        let target = self.choice("target", &[("lut4", Lut::Four), ("lut6", Lut::Six)]).unwrap_or_default();
        let (effort, algorithm, input) = (effort.unwrap_or(Effort::Normal), self.algorithm(), input?);
        let (kind, inputs) = match header.kind {
            OperatorKind::Matrix => self.matrix(input.is_bit)?,
            OperatorKind::Filter => (self.filter(input.is_bit, &promises, effort)?, 1),
            OperatorKind::Function => (self.function(&input, &promises)?, 1),
        };
        let default_aim = if header.kind == OperatorKind::Function { Minimize::Area } else { Minimize::Adders };
        let outputs = kind.output_ports();
        let mut spec = Spec {
            kind,
            inputs: self.port_types(header.input, &input, "inputs", [inputs, outputs])?,
            outputs: None,
            parity: input.is_bit && header.kind != OperatorKind::Function,
            rounding,
            overflow,
            clamps: Vec::new(),
            pipeline,
            is_serial: interface.serial.is_some(),
            algorithm,
            effort,
            candidate: self.count("candidate", 1..=32).map_or(0, |number| number - 1),
            minimize: minimize.unwrap_or(default_aim),
            target,
            goals: Goals::default(),
        };
        if let Some(node) = header.output {
            let output = output.as_ref()?;
            if output.is_bit != spec.parity && header.kind != OperatorKind::Function {
                let mixed = self.problem(Code::Type, node, "`bit` goes in and comes out, or does neither");
                self.report(mixed.help("a one-bit number is `unsigned(1)`"));
                return None;
            }
            spec.outputs = Some(self.port_types(node, output, "outputs", [outputs, inputs])?);
        }
        spec.clamps = self.clamps(spec.output_ports());
        spec.goals = promises::goals(&spec, &promises);
        self.check_whole(&spec, &interface, &promises);
        Some(Operator {
            item: self.code.item.clone(),
            key: fingerprint(&spec),
            spec: Arc::new(spec),
            interface,
            promises,
            sample_rate: self.sample_rate,
            bands: std::mem::take(&mut self.band_nodes),
            output: header.output,
            shares_output_type: output.is_some_and(|output| !output.is_list),
            settings: self.settings.clone(),
        })
    }

    /// A type for each port of one side. `counts` has the ports of that side, and then those of the other.
    fn port_types(&mut self, node: NodeId, types: &Types, side: &str, counts: [usize; 2]) -> Option<Vec<FixedType>> {
        let earlier_problems = self.problems.len();
        let formats = self.attempt(node, |_| types.for_ports(counts[0], side));
        if types.formats.len() == counts[1] {
            self.offer_transpose(earlier_problems);
        }
        formats
    }

    fn rounding(&mut self) -> Rounding {
        use Rounding::{Floor, Nearest, NearestEven, TowardZero};
        let modes =
            [("nearest", Nearest), ("nearest_even", NearestEven), ("floor", Floor), ("toward_zero", TowardZero)];
        self.choice("rounding", &modes).unwrap_or_default()
    }

    fn algorithm(&mut self) -> Algorithm {
        let find = |_: &mut Evaluator, word: &str, argument: Option<&Value>| {
            let spelt = match argument {
                Some(argument) => format!("{word}({})", argument.describe()),
                None if word == "lefevre" => "lefevre(graph)".into(),
                None => word.into(),
            };
            ALGORITHMS.iter().find(|algorithm| algorithm.0 == spelt).map(|algorithm| Ok(algorithm.1))
        };
        self.worded("algorithm", find).unwrap_or_default()
    }

    fn timing(&mut self) -> (Option<Pipeline>, Interface) {
        let pipeline = self.worded("pipeline", |evaluator, word, argument| {
            let count = evaluator.count(argument?, 1..=MAX_TYPE_BITS, "a pipeline's number");
            Some(count.map(|count| {
                if word == "every" { Pipeline::Every(count as usize) } else { Pipeline::Stages(count as usize) }
            }))
        });
        let reset = |asynchronous, active_low| Reset { asynchronous, active_low };
        let resets = [
            ("sync_high", reset(false, false)),
            ("sync_low", reset(false, true)),
            ("async_high", reset(true, false)),
            ("async_low", reset(true, true)),
        ];
        let stream = self.choice("interface", &[("valid", false), ("stream", true)]);
        let interface = Interface {
            stream: stream.unwrap_or(false),
            packed: self.choice("ports", &[("separate", false), ("packed", true)]).unwrap_or(false),
            sideband: self.count("sideband", 0..=MAX_TYPE_BITS).unwrap_or(0),
            reset: self.choice("reset", &resets).unwrap_or_default(),
            serial: self.count("serial", 1..=MAX_TYPE_BITS),
        };
        let needs_clock = self.header.kind == OperatorKind::Filter
            || stream.is_some()
            || interface.sideband > 0
            || interface.serial.is_some();
        (pipeline.or(needs_clock.then_some(Pipeline::Stages(1))), interface)
    }

    fn clamps(&mut self, outputs: usize) -> Vec<[Rational; 2]> {
        let read = |evaluator: &mut Evaluator, value: Value| {
            let mut range = |value: &Value| {
                let [low, high] = reader::ends(evaluator, value)?.map(|end| evaluator.refiner.binary_fraction(&end));
                let inexact = || raise(Code::SettingValue, "a clamp's ends must be values of the output type");
                Ok::<_, Halt>([low?.ok_or_else(inexact)?, high?.ok_or_else(inexact)?])
            };
            match value.items() {
                None => Ok(vec![range(&value)?; outputs]),
                Some(ranges) if ranges.len() == outputs => ranges.iter().map(range).collect(),
                Some(ranges) => Err(raise(
                    Code::Shape,
                    format!("this gives {} ranges, and the number of outputs is {outputs}", ranges.len()),
                )),
            }
        };
        self.setting("clamp", read).unwrap_or_default()
    }

    /// What depends on several settings at once.
    fn check_whole(&mut self, spec: &Spec, interface: &Interface, promises: &[Promise]) {
        self.check_names(spec, interface);
        self.check_rounding_is_defined(spec, promises);
        self.warn_of_pinned_floats(spec);
        if spec.wraps() {
            self.exclude("clamp", "a clamp saturates, so it does not go with `overflow = wrap`");
        }
        if spec.parity {
            for name in ["clamp", "precision", "serial"] {
                self.exclude(name, &format!("`{name}` has no meaning for `bit`"));
            }
        }
        if interface.serial.is_some() {
            self.exclude("clamp", "a digit-serial operator cannot clamp, since a word's sign comes last");
            if let Some(node) = self.header.output {
                let problem = self.problem(Code::Conflict, node, "a digit-serial operator takes no output type");
                self.report(problem.help("remove the type: the outputs are exact"));
            }
        }
    }

    fn check_names(&mut self, spec: &Spec, interface: &Interface) {
        let (name, (parameter, node)) = (self.code.item.name.clone(), self.header.parameter.clone());
        let count = |ports: usize| if interface.packed { 1 } else { ports };
        let mut ports: Vec<String> = spec.control_ports(interface).into_iter().map(String::from).collect();
        ports.extend(port_names("y", count(spec.output_ports())));
        let inputs: Vec<String> = port_names(&parameter, count(spec.inputs.len())).collect();
        let is_among = |name: &str, ports: &[String]| ports.iter().any(|port| port.eq_ignore_ascii_case(name));
        let is_taken =
            is_among(&inputs[0], &ports) || is_among(&parameter, &ports) || parameter.eq_ignore_ascii_case("y");
        let of_name = objection(&name)
            .or((is_among(&name, &ports) || is_among(&name, &inputs)).then_some("one of its ports has that name"));
        let of_parameter = objection(&parameter).or(is_taken.then_some("another port has that name"));
        for (node, name, reason) in [(NAME, name, of_name), (node, parameter, of_parameter)] {
            if let Some(reason) = reason {
                let problem =
                    self.problem(Code::HdlName, node, format!("the HDL cannot have the name `{name}`: {reason}"));
                self.report(problem.help("choose another name"));
            }
        }
    }
}
