//! The coefficients of matrices and filters.

use linc_numbers::{Effort, IntExt, Real, Resampling};
use linc_spec::{
    Coefficients, Count, Filter, FilterForm, FilterMethod, MAX_DESIGNED_TAPS, MAX_TAPS_WITH_COMBS, Operation, Request,
    Spec, Window,
};

use linc_syntax::tree::OperatorKind;

use super::promises::{error_limits, most};
use super::reader::chosen;
use super::recursive::BIQUAD_NUMBERS;
use super::{Promise, Reader};
use crate::diagnostic::Mend;
use crate::eval::{Evaluator, MAX_TYPE_BITS, Outcome, expected, number, raise, rows};
use crate::settings::Meaning;
use crate::{Choice, Code, Node, NodeId, SettingId, Value};

const MAX_SIDE: usize = 4096;
const MAX_MATRIX_ENTRIES: usize = 1 << 20;

const MAX_COEFFICIENT_BITS: usize = 4096;

/// What a filter needs of the settings that every operator has.
pub(super) struct FilterSetup<'a> {
    pub resampling: Resampling,
    /// In hertz.
    pub input_rate: Option<&'a Real>,
    pub effort: Effort,
    pub shares_hardware: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Precision {
    Bits(usize),
    /// linc may round the coefficients within the promise, binary fractions too.
    Auto,
}

impl Precision {
    fn bits(self) -> Option<usize> {
        if let Self::Bits(bits) = self { Some(bits) } else { None }
    }
}

pub(super) fn numbers(values: &[Value]) -> Outcome<Vec<Real>> {
    values.iter().map(|value| number(value).cloned()).collect()
}

/// Puts each number in its simplest form, and says whether all are binary fractions.
pub(super) fn settle<'a>(
    evaluator: &mut Evaluator,
    all: impl Iterator<Item = &'a mut Real>,
    parity: bool,
    precision: Option<usize>,
) -> Outcome<bool> {
    let refiner = &mut evaluator.refiner;
    let mut is_binary = true;
    let too_large = || raise(Code::Limit, "a coefficient exceeds the limit of 4,096 bits");
    for value in all {
        // Once one is not, the others need not be asked.
        if value.as_rational().is_none() && (is_binary || parity) {
            *value = refiner.binary_fraction(value)?.map_or_else(|| value.clone(), Real::from);
        }
        if parity {
            let odd = value.as_rational().filter(|ratio| ratio.denominator().trailing_zeros() == Some(0));
            let whole =
                odd.ok_or_else(|| raise(Code::Type, "a coefficient of `bit` must be a whole number"))?.numerator();
            *value = i64::from(whole.bit_at(0)).into();
        }
        let (bits, fraction) = match value.as_rational() {
            Some(ratio) => (ratio.floor().bits(), linc_numbers::RationalExt::fraction_bits(ratio)),
            None => (refiner.enclose(value, 0)?.reach().order().max(0) as usize, None),
        };
        is_binary &= fraction.is_some();
        if bits + precision.or(fraction).unwrap_or(0) > MAX_COEFFICIENT_BITS {
            return Err(too_large());
        }
    }
    Ok(is_binary)
}

impl Reader<'_> {
    fn coefficients(
        &mut self,
        node: NodeId,
        mut rows: Vec<Vec<Real>>,
        mut offsets: Vec<Real>,
        parity: bool,
    ) -> Option<Coefficients> {
        let stated = self.precision();
        let precision = stated.and_then(Precision::bits);
        let binary = self.attempt(node, |evaluator| settle(evaluator, rows.iter_mut().flatten(), parity, precision))?;
        let node = self.node_of(SettingId::Offset).unwrap_or(node);
        let binary_offsets =
            self.attempt(node, |evaluator| settle(evaluator, offsets.iter_mut(), parity, precision))?;
        let binary = binary && binary_offsets && stated != Some(Precision::Auto);
        Some(Coefficients { rows, offsets, precision, binary })
    }

    fn precision(&mut self) -> Option<Precision> {
        self.setting(SettingId::Precision, |evaluator, value| match value {
            _ if matches!(chosen(SettingId::Precision.setting().choices.iter(), &value), Some((_, None))) => {
                Ok(Precision::Auto)
            }
            Value::Number(_) => {
                Ok(Precision::Bits(evaluator.count(&value, 0..=MAX_TYPE_BITS, "`precision`")? as usize))
            }
            other => Err(expected("a number of bits, or `auto`", &other)),
        })
    }

    pub fn matrix(&mut self, parity: bool) -> Option<Operation> {
        let Some(node) = self.node_of(SettingId::Coefficients) else {
            self.missing("this matrix has no coefficients", "add `coefficients = [[…], …]`, a row for each output");
            return None;
        };
        let value = self.read(node, |_, value| Ok(value))?;
        if value.items().is_some_and(|items| !items.is_empty()) && value.depth() == 1 {
            let flat = self.problem(Code::Shape, node, "a flat list could be one row or one column");
            let flat = flat.help("write `row(…)` for a dot product, or `column(…)` for one input times each constant");
            self.report(flat.mend(Mend::Wrap(node, "row")).mend(Mend::Wrap(node, "column")));
            return None;
        }
        let rows = self.attempt(self.ragged_row(node, &value), |_| {
            let rows = if let Value::Number(_) = value { vec![std::slice::from_ref(&value)] } else { rows(&value)? };
            if rows.len().max(rows[0].len()) > MAX_SIDE || value.entries() > MAX_MATRIX_ENTRIES {
                return Err(raise(
                    Code::Limit,
                    format!("{} exceeds the limit of 4,096 a side and 2^20 entries", value.kind()),
                ));
            }
            rows.into_iter().map(numbers).collect::<Outcome<Vec<_>>>()
        })?;
        let outputs = rows.len();
        let inputs = rows[0].len();
        let earlier_problems = self.problems.len();
        let mut offset_count = None;
        let offsets = self.setting(SettingId::Offset, |_, value| {
            match value.items().inspect(|items| offset_count = Some(items.len())) {
                None => Ok(vec![number(&value)?.clone(); outputs]),
                Some(items) if items.len() == outputs => numbers(items),
                Some(items) => Err(raise(
                    Code::Shape,
                    format!("this gives {} offsets, and the number of outputs is {outputs}", items.len()),
                )),
            }
        });
        if offset_count == Some(inputs) {
            self.offer_transpose(earlier_problems);
        }
        let coefficients =
            self.coefficients(node, rows, offsets.unwrap_or_else(|| vec![Real::ZERO; outputs]), parity)?;
        Some(Operation::Matrix(coefficients))
    }

    /// Adds a remedy to the problems from `first` on, which would not arise if rows were columns. Keras and
    /// scikit-learn store a layer's weights with a row for each input.
    pub fn offer_transpose(&mut self, first: usize) {
        let Some(node) = self.node_of(SettingId::Coefficients).filter(|_| self.header.kind == OperatorKind::Matrix)
        else {
            return;
        };
        for problem in self.problems.iter_mut().skip(first).filter(|problem| problem.code == Code::Shape) {
            problem.help = Some(
                "a matrix has a row for each output: if these weights have one for each input, use `transpose`".into(),
            );
            problem.mends.push(Mend::Wrap(node, "transpose"));
        }
    }

    /// Where a matrix is written out, the first row whose length differs. Otherwise the matrix.
    fn ragged_row(&self, node: NodeId, value: &Value) -> NodeId {
        let (Node::List(written), Some(rows)) = (&self.code.body.nodes[node as usize], value.items()) else {
            return node;
        };
        let length = |row: &Value| row.items().map(<[_]>::len);
        rows.iter().position(|row| length(row) != length(&rows[0])).map_or(node, |ragged| written[ragged])
    }

    fn taps(&mut self, node: NodeId, parity: bool) -> Option<Coefficients> {
        let taps =
            self.read(node, |_, value| match value.items() {
                _ if matches!(value, Value::Number(_)) => numbers(&[value]),
                Some(taps) if taps.len() > MAX_TAPS_WITH_COMBS => {
                    Err(raise(Code::Limit, format!("{} taps exceed the limit of 131,072", taps.len())))
                }
                Some(taps) if !taps.is_empty() && value.depth() == 1 => numbers(taps),
                Some([first, ..]) if first.items().is_some_and(|row| row.len() == BIQUAD_NUMBERS) => {
                    Err(expected("a list of taps", &value)
                        .help("if each row is a biquad, write `sections = …`; `flatten(m)` makes one list"))
                }
                _ => Err(expected("a list of taps", &value)
                    .help("`m[0]` is a matrix's first row, and `flatten(m)` all of them")),
            })?;
        if parity {
            self.warn_of_taps_modulo_two(node, &taps);
        }
        self.coefficients(node, vec![taps], vec![Real::ZERO], parity)
    }

    pub fn filter(&mut self, parity: bool, promises: &[Promise], setup: FilterSetup) -> Option<Operation> {
        let FilterSetup { resampling, input_rate, effort, shares_hardware } = setup;
        let form: FilterForm = self.choice_or_default(SettingId::Form);
        let bands = self.bands(input_rate, resampling.up);
        if let (true, Some(&band)) = (parity, self.band_nodes.first()) {
            self.report(
                self.problem(Code::Conflict, band, "bands have no meaning for `bit`")
                    .help("give the filter's `coefficients`"),
            );
        }
        if self.node_of(SettingId::Sections).or(self.node_of(SettingId::Denominator)).is_some() {
            let sections = self.sections(parity)?;
            return Some(Operation::Filter(Filter {
                taps: None,
                sections,
                bands,
                request: Request::default(),
                form,
                resampling,
            }));
        }
        let mut request = Request { terms: self.count(SettingId::Terms, 1..=MAX_TYPE_BITS), ..Request::default() };
        let Some(node) = self.node_of(SettingId::Coefficients) else {
            if !bands.as_ref().is_some_and(|bands| bands.bands.iter().any(|band| band.level != linc_spec::Level::Stop))
            {
                self.missing(
                    "this filter has neither coefficients nor a pass band",
                    "add `coefficients = […]`, or `pass A to B ripple R`",
                );
            }
            request = Request {
                method: self.worded(SettingId::Method, filter_method).unwrap_or_default(),
                symmetry: self.choice_or_default(SettingId::Symmetry),
                taps: self.count(SettingId::Taps, 1..=MAX_DESIGNED_TAPS as i64),
                max_taps: most(promises, Count::Taps),
                max_order: most(promises, Count::Order),
                precision: self.precision().and_then(Precision::bits),
                max_depth: most(promises, Count::Depth),
                effort,
                is_for_shared_hardware: shares_hardware,
                ..request
            };
            return Some(Operation::Filter(Filter {
                taps: None,
                sections: Vec::new(),
                bands: Some(bands?),
                request,
                form,
                resampling,
            }));
        };
        for name in [SettingId::Method, SettingId::Symmetry] {
            self.exclude(
                name,
                &format!("`{name}` applies only to a filter designed from bands, and these coefficients are given"),
            );
        }
        let taps = self.taps(node, parity)?;
        if self.count(SettingId::Taps, 1..=MAX_TAPS_WITH_COMBS as i64).is_some_and(|count| count != taps.rows[0].len())
        {
            self.exclude(SettingId::Taps, &format!("the coefficients give {} taps", taps.rows[0].len()));
        }
        Some(Operation::Filter(Filter { taps: Some(taps), sections: Vec::new(), bands, request, form, resampling }))
    }

    /// Whether `method = multistage` is written. Whatever is wrong with the setting is reported when the filter is read.
    pub fn asks_for_stages(&mut self) -> bool {
        let Some(node) = self.node_of(SettingId::Method) else { return false };
        let Ok(value) = self.evaluator.eval(self.code, node) else { return false };
        let choice = chosen(SettingId::Method.setting().choices.iter(), &value);
        matches!(choice, Some((Choice { meaning: Meaning::FilterMethod(FilterMethod::Multistage), .. }, _)))
    }

    /// Coefficients that are not pinned need an output type to be accurate to.
    pub fn check_rounding_is_defined(&mut self, spec: &Spec, promises: &[Promise]) {
        let Some(node) =
            self.node_of(SettingId::Coefficients).filter(|_| !spec.is_pinned() && spec.coefficients().is_some())
        else {
            return;
        };
        if spec.outputs.is_none() && self.header.is_template() {
            return;
        }
        let is_auto = self.node_of(SettingId::Precision).is_some();
        if spec.outputs.is_none() && is_auto {
            self.missing(
                "`precision = auto` rounds the coefficients as far as the output type allows, and there is none",
                "give an output type, or a number of bits",
            );
        } else if spec.outputs.is_none() {
            self.missing(
                "these coefficients are not binary fractions, and nothing says how finely to round them",
                "give an output type, or set `precision`",
            );
        } else if self.evaluator.has_loaded && !is_auto && error_limits(promises).is_empty() {
            let free = self.problem(
                Code::LoadedReals,
                node,
                "these loaded coefficients are not binary fractions, so linc will round them",
            );
            self.report(
                free.help("set `precision` to a number of bits to pin them, or to `auto` to allow it")
                    .mend(Mend::Set(SettingId::Precision, "auto".into())),
            );
        }
    }
}

fn filter_method(
    evaluator: &mut Evaluator,
    choice: &Choice,
    argument: Option<&Value>,
) -> Option<Outcome<FilterMethod>> {
    let method = match (choice.meaning, argument) {
        (Meaning::Auto, None) => Ok(FilterMethod::Auto),
        (Meaning::FilterMethod(method), None) => Ok(method.clone()),
        (Meaning::Windowed, Some(argument)) => {
            match chosen(choice.inner.iter(), argument).map(|(window, beta)| (window.meaning, beta))? {
                (Meaning::Window(window), None) => Ok(FilterMethod::Window(window.clone())),
                (Meaning::Kaiser, Some(beta)) => kaiser(evaluator, beta).map(FilterMethod::Window),
                _ => return None,
            }
        }
        _ => return None,
    };
    Some(method)
}

fn kaiser(evaluator: &mut Evaluator, beta: &Value) -> Outcome<Window> {
    let beta = number(beta)?;
    if (0.0..=100.0).contains(&evaluator.refiner.approximate(beta)?) {
        Ok(Window::Kaiser(beta.clone()))
    } else {
        Err(raise(Code::SettingValue, "beta must be between 0 and 100"))
    }
}
