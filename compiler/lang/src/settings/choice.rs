//! A word that a setting takes, and what it means to the compiler.

use linc_numbers::{Effort, Rounding};
use linc_spec::{
    Algorithm, Count, FilterForm, FilterMethod, Minimize, Overflow, Pipeline, Reset, Statistic, Symmetry, TableMethod,
    Target, Window,
};
use linc_syntax::tree::OperatorKind;

use super::ALL;

pub struct Choice {
    pub word: &'static str,
    /// What stands in brackets after it, if anything.
    pub argument: &'static str,
    /// The words that the argument may be.
    pub inner: &'static [Choice],
    pub kinds: &'static [OperatorKind],
    pub help: &'static str,
    pub(crate) meaning: Meaning,
    /// The operators in which it holds unless another is written.
    pub(crate) default_in: &'static [OperatorKind],
    /// Whether a file's own item of that name comes first. It must, where the setting once took only numbers.
    pub(crate) is_shadowable: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    /// Whoever reads the word knows it by its place.
    Plain,
    /// linc is to choose.
    Auto,
    Algorithm(Algorithm),
    Effort(Effort),
    FilterForm(FilterForm),
    FilterMethod(&'static FilterMethod),
    /// A design under the window that is its argument.
    Windowed,
    Window(&'static Window),
    /// The window whose argument is its beta.
    Kaiser,
    Target(Target),
    Minimize(Minimize),
    Overflow(Overflow),
    Pipeline(fn(usize) -> Pipeline),
    Reset(Reset),
    Rounding(Rounding),
    /// Whether the setting's feature is on.
    Switch(bool),
    Symmetry(Symmetry),
    TableMethod(TableMethod),
    Error,
    Count(Count),
    Statistic(Statistic),
    Monotonic,
}

pub(super) const fn word(word: &'static str, help: &'static str) -> Choice {
    meaning(word, Meaning::Plain, help)
}

pub(super) const fn meaning(word: &'static str, meaning: Meaning, help: &'static str) -> Choice {
    Choice { word, argument: "", inner: &[], kinds: ALL, help, meaning, default_in: &[], is_shadowable: false }
}

impl Choice {
    pub(super) const fn of(self, argument: &'static str, inner: &'static [Self]) -> Self {
        Self { argument, inner, ..self }
    }

    pub(super) const fn only(self, kinds: &'static [OperatorKind]) -> Self {
        Self { kinds, ..self }
    }

    pub(super) const fn default(self) -> Self {
        self.default_in(ALL)
    }

    pub(super) const fn default_in(self, default_in: &'static [OperatorKind]) -> Self {
        Self { default_in, ..self }
    }

    pub(super) const fn shadowable(self) -> Self {
        Self { is_shadowable: true, ..self }
    }

    /// As a user writes it.
    pub fn spelling(&self) -> String {
        if self.argument.is_empty() { self.word.into() } else { format!("{}({})", self.word, self.argument) }
    }
}

/// A type whose values some setting's words stand for.
pub(crate) trait Meant: Sized {
    fn from_meaning(meaning: Meaning) -> Option<Self>;
}

macro_rules! meant {
    ($($variant:ident: $type:ty),*) => {$(
        impl Meant for $type {
            fn from_meaning(meaning: Meaning) -> Option<Self> {
                if let Meaning::$variant(value) = meaning { Some(value) } else { None }
            }
        }
    )*};
}

meant!(Effort: Effort, FilterForm: FilterForm, Target: Target, Minimize: Minimize, Overflow: Overflow, Reset: Reset);
meant!(Algorithm: Algorithm, Rounding: Rounding, Switch: bool, Symmetry: Symmetry);

impl Meant for TableMethod {
    fn from_meaning(meaning: Meaning) -> Option<Self> {
        match meaning {
            Meaning::Auto => Some(Self::Auto),
            Meaning::TableMethod(method) => Some(method),
            _ => None,
        }
    }
}
