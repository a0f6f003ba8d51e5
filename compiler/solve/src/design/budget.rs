//! Finds the coarsest plan whose bound, by the checker's own rules, keeps the promise.

use linc_numbers::{Rational, RationalExt, scale_of};
use linc_prove::design::{Bounds, Plan};
use linc_spec::{Failure, Spec};

use super::sizing::Sizer;

/// The scales that are tried, as exponents in quarters.
const QUARTERS: [i32; 2] = [-320, 32];
/// The prices are worked out so many times, each from the plan before.
const ROUNDS: usize = 3;

pub(super) struct Budget {
    pub plan: Plan,
    /// What each output's error is to stay below, as a value.
    pub targets: Vec<Rational>,
}

pub(super) fn budget(spec: &Spec, mut sizer: Sizer) -> Result<Budget, Failure> {
    let design = sizer.design;
    let mut plan = sizer.plan(0.0, 0.0);
    let mut bounds = Bounds::as_planned(design, sizer.ideals, &plan)?;
    if design.is_pinned() {
        return Ok(Budget { plan, targets: Vec::new() });
    }
    let steps: Vec<Rational> = design.outputs.iter().map(|&output| bounds.format(output).step()).collect();
    let mut prices: Vec<f64> = steps.iter().map(|step| 1.0 / step.approximate()).collect();
    sizer.set_prices(&prices, &bounds);
    let promised = |(&output, step): (_, &Rational)| spec.tolerance(bounds.format(output)).ulp * step;
    let promised: Vec<Rational> = design.outputs.iter().zip(&steps).map(promised).collect();
    let least = least_errors(&mut sizer, &promised)?;

    // Where no plan keeps the promise, one that comes near shows what stands in the way.
    let target = |((promised, step), least): ((Rational, &Rational), &Rational)| {
        if *least < promised { promised } else { least + least * scale_of(-6) + step * scale_of(-4) }
    };
    let targets: Vec<Rational> = promised.into_iter().zip(&steps).zip(&least).map(target).collect();
    let rooms: Vec<f64> = targets.iter().zip(&least).map(|(target, least)| (target - least).approximate()).collect();
    prices = rooms.iter().map(|room| 1.0 / room).collect();

    for round in 1..=ROUNDS {
        sizer.set_prices(&prices, &bounds);
        let keeps = |plan: &Plan| {
            errors(&sizer, plan).is_ok_and(|errors| errors.iter().zip(&targets).all(|(own, most)| own < most))
        };
        let words = greatest(QUARTERS, |quarters| keeps(&sizer.plan(scale(quarters), scale(quarters))));
        if round == ROUNDS {
            // Words change by whole bits, and the tolerances take up what that leaves.
            let tolerances =
                greatest([words, words + 16], |quarters| keeps(&sizer.plan(scale(words), scale(quarters))));
            plan = sizer.plan(scale(words), scale(tolerances));
            break;
        }
        bounds = Bounds::as_planned(design, sizer.ideals, &sizer.plan(scale(words), scale(words)))?;
        // The error of an output that has room to spare is worth less.
        for (place, &output) in design.outputs.iter().enumerate() {
            let used = (bounds[output].error.to_rational() - &least[place]).approximate() / rooms[place];
            prices[place] *= used.clamp(0.25, 1.0);
        }
    }
    Ok(Budget { plan, targets })
}

/// Those of the finest plan. It lets the curves read wide arguments if that, and only that, keeps the promise.
fn least_errors(sizer: &mut Sizer, promised: &[Rational]) -> Result<Vec<Rational>, Failure> {
    let finest = |sizer: &Sizer| errors(sizer, &sizer.plan(scale(QUARTERS[0]), scale(QUARTERS[0])));
    let keeps = |errors: &Vec<Rational>| errors.iter().zip(promised).all(|(error, most)| error < most);
    let usual = finest(sizer)?;
    if keeps(&usual) {
        return Ok(usual);
    }
    sizer.may_be_wide = true;
    let wide = finest(sizer).ok().filter(keeps);
    sizer.may_be_wide = wide.is_some();
    Ok(wide.unwrap_or(usual))
}

fn scale(quarters: i32) -> f64 {
    f64::from(quarters) / 4.0
}

fn errors(sizer: &Sizer, plan: &Plan) -> Result<Vec<Rational>, Failure> {
    let bounds = Bounds::as_planned(sizer.design, sizer.ideals, plan)?;
    Ok(sizer.design.outputs.iter().map(|&output| bounds[output].error.to_rational()).collect())
}

/// By halving: a number that holds, or else the first, whose successor does not or is the last.
fn greatest([mut low, mut high]: [i32; 2], holds: impl Fn(i32) -> bool) -> i32 {
    while high - low > 1 {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle } else { high = middle }
    }
    low
}
