//! Functions of one variable, as flat programs.

use rustc_hash::FxHashMap;

use crate::{Arithmetic, Comparison, Function, Int, IntExt, MAX_NUMBER_BITS, NumberError, Rational, Real, Refiner};

/// The position of a step in its formula.
pub type StepId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Variable,
    Constant(Real),
    Apply(Function, StepId),
    Combine(Arithmetic, StepId, StepId),
    /// 1 where it holds, otherwise 0.
    Compare(Comparison, StepId, StepId),
    /// Only the branch that is taken needs a value.
    Select {
        condition: StepId,
        then: StepId,
        otherwise: StepId,
    },
}

/// Each step reads earlier ones only.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Formula {
    pub(crate) steps: Vec<Step>,
}

/// Collects steps, each distinct one once.
#[derive(Default)]
pub struct FormulaBuilder {
    steps: Vec<Step>,
    positions: FxHashMap<Step, StepId>,
}

impl FormulaBuilder {
    pub fn push(&mut self, step: Step) -> StepId {
        *self.positions.entry(step).or_insert_with_key(|step| {
            self.steps.push(step.clone());
            self.steps.len() - 1
        })
    }

    /// Adds the steps of a formula whose variable is `argument`, and gives its result.
    pub fn inline(&mut self, formula: &Formula, argument: StepId) -> StepId {
        let mut moved: Vec<StepId> = Vec::with_capacity(formula.steps.len());
        for step in &formula.steps {
            moved.push(match *step {
                Step::Variable => argument,
                Step::Constant(_) => self.push(step.clone()),
                Step::Apply(function, x) => self.push(Step::Apply(function, moved[x])),
                Step::Combine(operation, a, b) => self.push(Step::Combine(operation, moved[a], moved[b])),
                Step::Compare(comparison, a, b) => self.push(Step::Compare(comparison, moved[a], moved[b])),
                Step::Select { condition, then, otherwise } => {
                    let [condition, then, otherwise] = [condition, then, otherwise].map(|step| moved[step]);
                    self.push(Step::Select { condition, then, otherwise })
                }
            });
        }
        moved[formula.steps.len() - 1]
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    pub fn formula(&self, result: StepId) -> Formula {
        Formula { steps: self.steps[..=result].to_vec() }
    }
}

/// A kind of value that a formula can be run on.
pub(crate) trait Domain {
    type Value;
    type Error;

    fn variable(&mut self) -> Self::Value;
    fn constant(&mut self, value: &Real) -> Result<Self::Value, Self::Error>;
    fn apply(&mut self, function: Function, x: &Self::Value) -> Result<Self::Value, Self::Error>;
    fn combine(&mut self, operation: Arithmetic, a: &Self::Value, b: &Self::Value) -> Result<Self::Value, Self::Error>;
    fn holds(&mut self, comparison: Comparison, a: &Self::Value, b: &Self::Value) -> Result<bool, Self::Error>;
}

impl Formula {
    pub fn at(&self, x: &Real, refiner: &mut Refiner) -> Result<Real, NumberError> {
        refiner.spend(4 * self.steps.len() as u64)?;
        self.run(&mut Point { x, refiner })
    }

    /// x ↦ f(clamp(x + shift, limits)).
    pub fn of_argument(&self, shift: &Rational, limits: Option<&[Rational; 2]>) -> Self {
        let mut builder = FormulaBuilder::default();
        let mut argument = builder.push(Step::Variable);
        let added = (!shift.is_zero()).then_some((Arithmetic::Add, shift));
        let clamps = limits.into_iter().flat_map(|[low, high]| [(Arithmetic::Max, low), (Arithmetic::Min, high)]);
        for (operation, constant) in added.into_iter().chain(clamps) {
            let constant = builder.push(Step::Constant(constant.clone().into()));
            argument = builder.push(Step::Combine(operation, argument, constant));
        }
        let result = builder.inline(self, argument);
        builder.formula(result)
    }

    /// Whether it is written as 1 / x.
    pub fn is_reciprocal(&self) -> bool {
        let Some(&Step::Combine(Arithmetic::Divide, dividend, divisor)) = self.steps.last() else { return false };
        self.steps[dividend] == Step::Constant(Real::ONE) && self.steps[divisor] == Step::Variable
    }

    /// Whether it may grow, or close in on an asymptote, as fast as an exponential.
    pub fn has_exponential(&self) -> bool {
        use Function::{Cosh, Erf, Exp, Exp2, Sinh, Tanh};
        self.steps.iter().any(|step| match *step {
            Step::Apply(function, _) => matches!(function, Exp | Exp2 | Sinh | Cosh | Tanh | Erf),
            Step::Combine(Arithmetic::Power, _, exponent) => !matches!(self.steps[exponent], Step::Constant(_)),
            _ => false,
        })
    }

    pub(crate) fn run<D: Domain>(&self, domain: &mut D) -> Result<D::Value, D::Error> {
        let mut values: Vec<Option<D::Value>> = self.steps.iter().map(|_| None).collect();
        // For a selection: the branch that its condition chose, which then stands for it.
        let mut aliases: Vec<StepId> = (0..self.steps.len()).collect();
        let resolve = |aliases: &[StepId], mut id: StepId| {
            while aliases[id] != id {
                id = aliases[id];
            }
            id
        };
        let mut pending = vec![self.steps.len() - 1];
        'steps: while let Some(&wanted) = pending.last() {
            let id = resolve(&aliases, wanted);
            if values[id].is_some() {
                pending.pop();
                continue;
            }
            macro_rules! need {
                ($operand:expr) => {
                    match &values[resolve(&aliases, $operand)] {
                        Some(value) => value,
                        None => {
                            pending.push($operand);
                            continue 'steps;
                        }
                    }
                };
            }
            values[id] = Some(match self.steps[id] {
                Step::Variable => domain.variable(),
                Step::Constant(ref value) => domain.constant(value)?,
                Step::Apply(function, x) => domain.apply(function, need!(x))?,
                Step::Combine(operation, a, b) => domain.combine(operation, need!(a), need!(b))?,
                Step::Compare(comparison, a, b) => {
                    let holds = domain.holds(comparison, need!(a), need!(b))?;
                    domain.constant(&i64::from(holds).into())?
                }
                Step::Select { condition, then, otherwise } => {
                    let condition = need!(condition);
                    let zero = domain.constant(&Real::ZERO)?;
                    aliases[id] = if domain.holds(Comparison::Greater, condition, &zero)? { then } else { otherwise };
                    continue;
                }
            });
        }
        Ok(values.swap_remove(resolve(&aliases, self.steps.len() - 1)).expect("the loop ends once the result is known"))
    }
}

struct Point<'a> {
    x: &'a Real,
    refiner: &'a mut Refiner,
}

impl Refiner {
    /// A power that would take up much of the size limit stays an exponential, as 2^-x does far out.
    pub(crate) fn power_in_formula(&mut self, base: &Real, exponent: &Real) -> Result<Real, NumberError> {
        let whole = exponent.as_rational().map_or(Int::ZERO, |exponent| exponent.trunc().magnitude());
        let is_long = whole * base.bits() > Int::from(MAX_NUMBER_BITS / 2);
        if is_long && self.sign(base)?.is_gt() {
            return self.power_by_logarithm(base, exponent);
        }
        self.combine(Arithmetic::Power, base, exponent)
    }
}

impl Domain for Point<'_> {
    type Value = Real;
    type Error = NumberError;

    fn variable(&mut self) -> Real {
        self.x.clone()
    }

    fn constant(&mut self, value: &Real) -> Result<Real, NumberError> {
        Ok(value.clone())
    }

    fn apply(&mut self, function: Function, x: &Real) -> Result<Real, NumberError> {
        match function {
            Function::Exp2 => self.refiner.power_in_formula(&2.into(), x),
            _ => self.refiner.apply(function, x),
        }
    }

    fn combine(&mut self, operation: Arithmetic, a: &Real, b: &Real) -> Result<Real, NumberError> {
        match operation {
            Arithmetic::Power => self.refiner.power_in_formula(a, b),
            _ => self.refiner.combine(operation, a, b),
        }
    }

    fn holds(&mut self, comparison: Comparison, a: &Real, b: &Real) -> Result<bool, NumberError> {
        Ok(comparison.holds(self.refiner.compare(a, b)?))
    }
}

/// The steps in order, as `t0 = x; t1 = sin(t0)`. The last is the result.
impl std::fmt::Display for Formula {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        const STEPS_A_CONSTANT: u64 = 10_000_000;
        for (id, step) in self.steps.iter().enumerate() {
            let text = match step {
                Step::Variable => "x".into(),
                Step::Constant(value) => Refiner::new(STEPS_A_CONSTANT).describe(value).unwrap_or_else(|_| "…".into()),
                Step::Apply(function, operand) => format!("{function:?}(t{operand})"),
                Step::Combine(operation, left, right) => format!("{operation:?}(t{left}, t{right})"),
                Step::Compare(comparison, left, right) => format!("{comparison:?}(t{left}, t{right})"),
                Step::Select { condition, then, otherwise } => {
                    format!("if t{condition} then t{then} else t{otherwise}")
                }
            };
            write!(out, "{}t{id} = {}", if id > 0 { "; " } else { "" }, text.to_lowercase())?;
        }
        Ok(())
    }
}
