//! The plots that suit each kind of operator. They illustrate, and prove nothing.

use linc_spec::{Built, Operation, Transfer};

use super::chart::Theme;
use super::function;
use super::html::Section;
use super::response::{RecursiveResponse, TapResponse};
use crate::Hardware;

enum Subject<'a> {
    Function,
    Taps(&'a Built),
    Recursive(&'a Transfer),
}

/// `None` for a matrix, a design, and a filter over `bit`.
fn subject<'a>(hardware: Hardware<'a>) -> Option<Subject<'a>> {
    let (spec, solution) = (&hardware.declaration.spec, hardware.solution);
    match (spec.operation(), &solution.recursion) {
        (Operation::Function(_), _) => Some(Subject::Function),
        (Operation::Filter(_), _) if spec.parity => None,
        (Operation::Filter(_), Some(recursion)) => Some(Subject::Recursive(&recursion.transfer)),
        (Operation::Filter(_), None) => solution.built.as_ref().map(Subject::Taps),
        _ => None,
    }
}

/// A filter's gain, or a function's spectrum or error, small enough for an editor's hover.
pub fn small_plot(hardware: Hardware) -> Option<String> {
    match subject(hardware)? {
        Subject::Function => function::small_plot(hardware),
        Subject::Taps(built) => Some(TapResponse::new(hardware, built, Theme::Hover).gain_plot()),
        Subject::Recursive(transfer) => Some(RecursiveResponse::new(hardware, transfer, Theme::Hover).gain_plot()),
    }
}

pub(super) fn sections(hardware: Hardware) -> Vec<Section> {
    match subject(hardware) {
        Some(Subject::Function) => function::sections(hardware),
        Some(Subject::Taps(built)) => vec![TapResponse::new(hardware, built, Theme::Page).section()],
        Some(Subject::Recursive(transfer)) => RecursiveResponse::new(hardware, transfer, Theme::Page).sections(),
        None => Vec::new(),
    }
}
