//! The plots that suit each kind of operator, as SVG. They illustrate, and prove nothing.

use linc_numbers::RationalExt;
use linc_prove::function_errors;
use linc_spec::{Built, Operation, Transfer};

use super::chart::{Axis, Chart, SERIES, Theme};
use super::recursive::{Responses, polynomials};
use super::spectrum;
use super::taps::gain_plots;
use crate::Hardware;

enum Subject<'a> {
    Function,
    Taps(&'a Built),
    Recursive(&'a Transfer),
    Scrambler(&'a Transfer),
}

/// `None` for a matrix, and for taps over `bit`.
fn subject<'a>(hardware: Hardware<'a>) -> Option<Subject<'a>> {
    let (spec, solution) = (&hardware.declaration.spec, hardware.solution);
    match (spec.operation(), &solution.recursion) {
        (
            Operation::Matrix(_)
            | Operation::Product
            | Operation::Quotient(_)
            | Operation::Polar(_)
            | Operation::Design(_),
            _,
        ) => None,
        (Operation::Function(_), _) => Some(Subject::Function),
        (Operation::Filter(_), Some(recursion)) if spec.parity => Some(Subject::Scrambler(&recursion.transfer)),
        (Operation::Filter(_), Some(recursion)) => Some(Subject::Recursive(&recursion.transfer)),
        (Operation::Filter(_), None) => solution.built.as_ref().filter(|_| !spec.parity).map(Subject::Taps),
    }
}

/// A filter's gain, or a function's spectrum or error, small enough for an editor's hover.
pub fn small_plot(hardware: Hardware) -> Option<String> {
    match subject(hardware)? {
        Subject::Function => spectrum::plot(hardware, Theme::Hover).or_else(|| error(hardware, Theme::Hover)),
        Subject::Taps(built) => gain_plots(hardware, built, Theme::Hover).pop(),
        Subject::Recursive(transfer) => Responses::new(hardware, transfer, Theme::Hover).gain_plots().pop(),
        Subject::Scrambler(_) => None,
    }
}

/// All of a page's plots, under their headings.
pub(super) fn sections(hardware: Hardware) -> Option<String> {
    Some(match subject(hardware)? {
        Subject::Function => {
            let spectrum = spectrum::section(hardware).unwrap_or_default();
            format!("{spectrum}<h3>Error by input</h3>\n{}\n", error(hardware, Theme::Page)?)
        }
        Subject::Taps(built) => format!("<h3>Response</h3>\n{}\n", gain_plots(hardware, built, Theme::Page).join("\n")),
        Subject::Recursive(transfer) => Responses::new(hardware, transfer, Theme::Page).sections(),
        Subject::Scrambler(transfer) => polynomials(transfer),
    })
}

fn error(hardware: Hardware, theme: Theme) -> Option<String> {
    let spec = &hardware.declaration.spec;
    let bound = hardware.solution.worst_error().bound.ulp.approximate();
    let count = if theme == Theme::Page { 4096 } else { 400 } / spec.output_ports();
    let errors = function_errors(spec, hardware.solution, count.max(2))?;
    let step = spec.inputs[0].step().approximate();
    let ends =
        [errors[0].first()?.0, errors[0].last()?.0.max(errors[0].first()?.0 + 1)].map(|input| input as f64 * step);
    let reach = bound.max(0.5) * 1.15;
    let mut chart = Chart::new(
        theme,
        Axis::linear(ends, &hardware.declaration.parameters[0]),
        Axis::linear([-reach, reach], "error, ulp"),
    );
    for (series, colour) in errors.iter().zip(SERIES.iter().cycle()) {
        let style = format!("stroke=\"{colour}\" stroke-width=\"2\" stroke-linecap=\"round\" opacity=\".7\"");
        chart.path(series.iter().map(|&(input, error)| (input as f64 * step, error)), "h0M", &style);
    }
    for limit in [bound, -bound] {
        chart.path(ends.into_iter().map(|end| (end, limit)), "L", "stroke=\"#d6453d\" stroke-dasharray=\"5 3\"");
    }
    Some(chart.finish("The error at sampled inputs, within its proved bound"))
}
