//! Turns a price of error into word lengths and tolerances.
//!
//! A bit costs about the same wherever a word ends, and halves the error. So the cheapest plan lets each cause of error
//! add to the outputs in proportion to what a bit of it costs. One `scale` is the constant of that proportion.

use linc_numbers::{Dyadic, Rational, RationalExt, scale_of};
use linc_prove::design::{Bounds, Ideals, PartPlan, Plan, core_of};
use linc_prove::linear::one_rounding;
use linc_spec::design::{Design, Node, PerSignal, SignalId};
use linc_spec::{ErrorLimit, Spec};

use super::costs::Costs;
use super::gather::Outline;

/// No word that linc sizes has fewer significant bits, or so many more than is usual in its design.
const FEWEST_BITS: isize = 2;
const MOST_EXTRA_BITS: isize = 48;
/// A word gives up so many bits to fit a DSP block.
const BITS_FOR_A_MULTIPLIER: isize = 4;
/// A curve's argument has no more values than 2^this where that keeps the promise, since tables can then hold it.
const USUAL_ARGUMENT_BITS: isize = 22;
/// Elsewhere it has up to so many bits.
pub const MAX_ARGUMENT_BITS: isize = 60;
/// A curve of more than the usual bits is allowed 2^this ulp beyond its rounding, which a proof by segments needs.
const EXCESS_BITS_IF_WIDE: isize = -3;
/// Beyond its last rounding, a part is allowed between 2^-this and 2^this ulp: where its type is written, and elsewhere.
const EXCESS_BITS_IN_TYPE: [f64; 2] = [-10.0, 24.0];
const EXCESS_BITS: [f64; 2] = [-4.0, 2.0];

pub(super) struct Sizer<'a> {
    pub design: &'a Design,
    pub ideals: &'a Ideals,
    pub outline: &'a Outline,
    pub costs: Costs,
    /// It has all that the sizes do not change.
    pub blank: Plan,
    /// What a unit of each signal's error costs. Zero where only a comparison reads it.
    pub prices: PerSignal<f64>,
    /// The same for each curve's argument.
    pub argument_prices: PerSignal<f64>,
    /// Whether an argument may have more than the usual bits.
    pub may_be_wide: bool,
}

impl<'a> Sizer<'a> {
    /// With no price yet, every word has the usual number of bits.
    pub fn new(spec: &Spec, design: &'a Design, ideals: &'a Ideals, outline: &'a Outline, blank: Plan) -> Self {
        let prices: PerSignal<f64> = design.signals.iter().map(|_| 0.0).collect();
        let costs = Costs::new(spec, design, outline);
        Self { design, ideals, outline, costs, blank, argument_prices: prices.clone(), prices, may_be_wide: false }
    }

    /// Passes the price of each output's error back to the signals before it, by the slopes of a likely plan.
    pub fn set_prices(&mut self, of_outputs: &[f64], likely: &Bounds) {
        let design = self.design;
        self.prices.iter_mut().for_each(|price| *price = 0.0);
        design.outputs.iter().zip(of_outputs).for_each(|(&output, price)| self.prices[output] += price);
        for id in design.signals.indices().rev().filter(|&id| self.outline.is_needed[id] && !design.is_exact(id)) {
            let price = self.prices[id];
            let mut slopes: Vec<(SignalId, f64)> =
                likely[id].slopes.iter().map(|(own, slope)| (*own, slope.approximate())).collect();
            // Either may be the less accurate in another plan.
            if let Node::Extreme { operands: [one, other], .. } | Node::Select { then: one, otherwise: other, .. } =
                *design.node(id)
            {
                slopes[0] = (one, 1.0);
                slopes.push((other, 1.0));
            }
            let core = core_of(design, id);
            if let (Some(shape), Some(argument)) = (self.ideals.shape(core), &likely[id].argument) {
                let operand = design.node(core).operands()[0];
                let distance = &likely[operand].error + &Dyadic::new(1, -argument.fraction - 1);
                let slope = shape.change(&distance).approximate() / distance.approximate();
                self.argument_prices[id] = price * slope;
                slopes = vec![(operand, slope)];
            }
            slopes.into_iter().for_each(|(operand, slope)| self.prices[operand] += price * slope);
        }
    }

    /// The words are sized at one scale, and the tolerances at another. Each is a power of two's exponent.
    pub fn plan(&self, word_scale: f64, tolerance_scale: f64) -> Plan {
        let design = self.design;
        let mut plan = self.blank.clone();
        let givers = plan.givers();
        // Those that hold all of a signal's values, for the words that it reads.
        let mut natural: PerSignal<Option<isize>> = PerSignal::with_capacity(design.signals.len());
        let mut actual: PerSignal<Option<isize>> = PerSignal::with_capacity(design.signals.len());
        for (id, signal) in design.signals.iter_enumerated() {
            let all = signal.node.natural_fraction(|operand| actual[operand]);
            let is_sized =
                givers[id].is_some() || self.outline.is_needed[id] && matches!(signal.node, Node::Constant(_));
            let fraction =
                if is_sized && !design.is_exact(id) { Some(self.fraction(id, all, word_scale)) } else { all };
            plan.fractions[id] = fraction.unwrap_or(0);
            natural.push(all);
            actual.push(fraction);
        }
        for part in &mut plan.parts {
            let loses_nothing =
                |&id: &SignalId| natural[core_of(design, id)].is_some_and(|all| all <= plan.fractions[id]);
            part.tolerance = match part.gives.iter().all(loses_nothing) {
                true => Rational::ZERO,
                false => self.tolerance(part, &plan.fractions, tolerance_scale),
            };
            let is_wide;
            (part.argument, is_wide) = self.argument(part.gives[0], word_scale);
            if is_wide && !part.tolerance.is_zero() {
                part.tolerance = part.tolerance.clone().max(scale_of(-1) + scale_of(EXCESS_BITS_IF_WIDE));
            }
        }
        plan
    }

    /// The fractional bits at which half a step is the error that this cost and price call for.
    fn wanted_fraction(&self, signal: SignalId, cost: f64, price: f64, scale: f64) -> isize {
        let range = self.ideals.range(signal);
        let whole_bits = if range.is_zero() { 0 } else { range.reach().order() };
        let usual = self.costs.bits as isize + 2 - whole_bits;
        if price <= 0.0 {
            return usual;
        }
        let wanted = libm::round(-1.0 - scale - libm::log2(cost / price)) as isize;
        wanted.clamp(FEWEST_BITS - whole_bits, usual + MOST_EXTRA_BITS)
    }

    fn fraction(&self, id: SignalId, natural: Option<isize>, scale: f64) -> isize {
        if let Some(Node::Fit { fit, .. }) = self.outline.fits[id].map(|fit| self.design.node(fit)) {
            return fit.format.fraction;
        }
        // A DSP block's product is cut off, which loses a whole step.
        let extra = isize::from(self.costs.has_multiplier[id]);
        let wanted = self.wanted_fraction(id, self.costs.word[id], self.prices[id], scale) + extra;
        // Rounding off one bit costs more than the bit does.
        let wanted = natural.filter(|&natural| natural <= wanted + 1 - extra).unwrap_or(wanted);
        self.fraction_in_multiplier(id)
            .filter(|&most| wanted <= most + BITS_FOR_A_MULTIPLIER)
            .map_or(wanted, |most| most.min(wanted))
    }

    /// The most fractional bits with which a factor fits one DSP block, whose operands are signed.
    fn fraction_in_multiplier(&self, id: SignalId) -> Option<isize> {
        let bits = self.costs.multiplier_bits[id]? as isize;
        let range = self.ideals.range(id);
        (!range.is_zero()).then(|| bits - 1 - range.reach().order())
    }

    /// The fractional bits of a curve's argument, and whether it then has more than the usual bits.
    fn argument(&self, id: SignalId, scale: f64) -> (isize, bool) {
        let core = core_of(self.design, id);
        let Node::Curve { operand, .. } = *self.design.node(core) else { return (0, false) };
        let span = self.ideals.range(operand).width();
        let whole_bits = if span.is_zero() { 0 } else { span.order() };
        let most_bits = if self.may_be_wide { MAX_ARGUMENT_BITS } else { USUAL_ARGUMENT_BITS };
        let wanted = self.wanted_fraction(operand, self.costs.argument, self.argument_prices[id], scale);
        let fraction = wanted.min(most_bits - whole_bits);
        (fraction, whole_bits + fraction > USUAL_ARGUMENT_BITS)
    }

    fn tolerance(&self, part: &PartPlan, fractions: &PerSignal<isize>, scale: f64) -> Rational {
        let first = part.gives[0];
        let is_in_type = part.gives.iter().any(|&id| self.outline.fits[id].is_some());
        if self.costs.has_multiplier[first] && !is_in_type {
            return Rational::ONE;
        }
        let [least, most] = if is_in_type { EXCESS_BITS_IN_TYPE } else { EXCESS_BITS };
        let excess_bits = |&id: &SignalId| match self.prices[id] > 0.0 {
            true => scale + libm::log2(self.costs.accuracy[id].max(0.5) / self.prices[id]) + fractions[id] as f64,
            false => -1.0,
        };
        let excess_bits = part.gives.iter().map(excess_bits).fold(most, f64::min).max(least);

        let rounds_once =
            self.outline.is_pinned[first] || self.costs.accuracy[first] == 0.0 && !self.costs.has_multiplier[first];
        let excess = on_ladder(if rounds_once { EXCESS_BITS_IN_TYPE[0] } else { excess_bits });
        let rounding = match self.design.node(first) {
            Node::Fit { fit, .. } => one_rounding(fit.rounding),
            _ => scale_of(-1),
        };
        self.within_own_promise(part, &rounding + excess).max(rounding + scale_of(EXCESS_BITS_IN_TYPE[0] as isize))
    }

    /// A called operator keeps what it promises alone, however little the design asks of it.
    fn within_own_promise(&self, part: &PartPlan, tolerance: Rational) -> Rational {
        let promise = |&id: &SignalId| match self.design.node(id) {
            Node::Fit { fit, .. } if !self.outline.is_output[id] => {
                Some(fit.tolerance.clone().unwrap_or_else(|| ErrorLimit::implied(fit.rounding).at(fit.format)).ulp)
            }
            _ => None,
        };
        part.gives.iter().filter_map(promise).fold(tolerance, Rational::min)
    }
}

/// The greatest of … 1/2, 3/4, 1, 3/2, 2 … that is not above 2^bits. An edit elsewhere then seldom changes a part.
fn on_ladder(bits: f64) -> Rational {
    let whole = libm::floor(bits);
    let three_halves = Rational::from(3) * scale_of(-1);
    let step = if bits - whole >= libm::log2(three_halves.approximate()) { three_halves } else { Rational::ONE };
    step * scale_of(whole as isize)
}
