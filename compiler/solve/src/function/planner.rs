//! Lists the routes to a function, cheapest first by a rough guess.

use linc_circuit::{Circuit, Op, Word};
use linc_numbers::{Refiner, Stop};
use linc_prove::function::{STEPS_FOR_PIECES, Target};
use linc_spec::{Spec, Target as Part};
use linc_tables::{PolynomialAim, polynomials, products_in};

use super::goal::{Core, Goal};
use super::law::Law;
use super::normalisation::{Normalisation, has_many_octaves};
use super::reflection::Reflection;
use super::route::{Route, Way};
use super::truncation::Truncation;

/// No polynomial makes more, and no function that is split at its breaks does.
pub(super) const MOST_PRODUCTS: usize = 16;
/// A function with more breaks is not split at them.
const MOST_BREAKS: usize = 8;
/// With so few, it is split even where it need not be, in case that is cheaper.
const FEW_BREAKS: usize = 2;
/// What a DSP block and a kilobit of block RAM count for, in LUTs.
const LUTS_FOR_A_PRODUCT: f64 = 12.0;
const LUTS_FOR_A_KILOBIT: f64 = 12.0;

pub(super) struct Planner<'a> {
    part: Part,
    /// A table can go into block RAM.
    is_pipelined: bool,
    /// Whether tables may be built on the plain input, or on a reflected one. The table search of a function whose
    /// inputs are visited does that by itself.
    offers_plain_tables: bool,
    stop: &'a Stop,
    /// For the pieces of all the cores.
    refiner: Refiner,
}

fn cheapest_first(mut routes: Vec<Route>) -> Vec<Route> {
    routes.sort_by(|one, other| one.rough_luts.total_cmp(&other.rough_luts));
    routes
}

fn tables(goals: &[Goal]) -> Option<Route> {
    Truncation::find(goals).map(|truncation| Route { rough_luts: truncation.rough_luts, way: Way::Tables(truncation) })
}

impl<'a> Planner<'a> {
    pub fn new(spec: &Spec, offers_plain_tables: bool, stop: &'a Stop) -> Self {
        let refiner = Refiner::new(2 * STEPS_FOR_PIECES);
        Self { part: spec.target, is_pipelined: spec.pipeline.is_some(), offers_plain_tables, stop, refiner }
    }

    /// Each makes at most so many products.
    pub fn routes(&mut self, goals: &[Goal], products: usize) -> Vec<Route> {
        if let [goal] = *goals {
            return self.of_one(goal, products);
        }
        let together = self.offers_plain_tables.then(|| tables(goals)).flatten();
        self.offers_plain_tables = true;
        let apart = self.apart(goals, products);
        // Joint tables find more symmetry than the guess knows of, as between a sine and a cosine.
        let least = apart.iter().map(|route| route.rough_luts).fold(f64::INFINITY, f64::min);
        let together = together
            .map(|route| Route { rough_luts: (route.rough_luts / 3.0).max(least.min(route.rough_luts)), ..route });
        cheapest_first(together.into_iter().chain(apart).collect())
    }

    /// Each output in turn gets its share of the products that are left, or else the fewest that it needs.
    fn apart(&mut self, goals: &[Goal], mut products: usize) -> Option<Route> {
        let mut outputs = Vec::new();
        for (port, &goal) in goals.iter().enumerate() {
            let share = products / (goals.len() - port);
            let within_share = self.of_one(goal, share).into_iter().next();
            let route = within_share.or_else(|| self.of_one(goal, products).into_iter().min_by_key(Route::products))?;
            products -= route.products();
            outputs.push(route);
        }
        Some(Route { rough_luts: outputs.iter().map(|route| route.rough_luts).sum(), way: Way::Apart(outputs) })
    }

    fn of_one(&mut self, goal: Goal, products: usize) -> Vec<Route> {
        let mut routes = self.unreflected(goal, products);
        if let Some((reflection, core)) = Reflection::find(goal, &mut self.refiner) {
            let mut cores = self.unreflected(core.goal(), products);
            cores.extend(self.split(core.goal(), products, cores.is_empty()));
            let added = reflection.rough_luts(core.goal());
            let around = |inner: Route| Route {
                rough_luts: inner.rough_luts + added,
                way: Way::Reflected(reflection.clone(), inner.into()),
            };
            routes.extend(cores.into_iter().map(around));
        }
        routes.extend(self.split(goal, products, routes.is_empty()));
        cheapest_first(routes)
    }

    fn unreflected(&mut self, goal: Goal, products: usize) -> Vec<Route> {
        let mut routes = self.polynomials(goal, products);
        routes.extend(self.offers_plain_tables.then(|| tables(&[goal])).flatten());
        if !has_many_octaves(goal.target().domain) {
            return routes;
        }
        let law = Law::find(goal);
        let may_be_tables = self.offers_plain_tables || !matches!(law, Law::None);
        if (may_be_tables || products > 0)
            && let Some((normalisation, core)) = Normalisation::find(goal, law, &mut self.refiner)
        {
            let mut cores = self.polynomials(core.goal(), products);
            cores.extend(may_be_tables.then(|| tables(&[core.goal()])).flatten());
            let added = normalisation.rough_luts(core.goal());
            let around = |inner: Route| Route {
                rough_luts: inner.rough_luts + added,
                way: Way::Normalised(normalisation.clone(), inner.into()),
            };
            routes.extend(cores.into_iter().map(around));
        }
        routes
    }

    fn polynomials(&self, goal: Goal, products: usize) -> Vec<Route> {
        let Some(multiplier) = self.part.multiplier().filter(|_| products > 0) else { return Vec::new() };
        let post_adder_bits = self.part.post_adder_bits();
        let aim = PolynomialAim {
            tolerance: goal.tolerance,
            products: products.min(MOST_PRODUCTS),
            multiplier,
            post_adder_bits,
        };
        let route = |circuit: Circuit| Route { rough_luts: self.rough_luts(&circuit), way: Way::Polynomial(circuit) };
        polynomials(goal.ideal, &aim, self.stop).into_iter().map(route).collect()
    }

    fn rough_luts(&self, polynomial: &Circuit) -> f64 {
        let width = polynomial.format(polynomial.outputs[0]).width as f64;
        let of_word = |word: &Word| match &word.op {
            Op::Table { entries, .. } => {
                let in_luts = (word.format.width * entries.len().div_ceil(64)) as f64;
                let in_ram = LUTS_FOR_A_KILOBIT * ((word.format.width * entries.len()) as f64 / 1024.0).max(16.0);
                if self.is_pipelined { in_luts.min(in_ram) } else { in_luts }
            }
            Op::Sum { .. } => width.min(word.format.width as f64),
            _ => 0.0,
        };
        polynomial.words.iter().map(of_word).sum::<f64>() + LUTS_FOR_A_PRODUCT * products_in(polynomial) as f64
    }

    /// At the middle one of the ideal's breaks.
    fn split(&mut self, goal: Goal, products: usize, is_needed: bool) -> Option<Route> {
        let target = goal.target();
        let (first, last) = target.domain;
        // A root or a logarithm has no derivative at the very end of its domain.
        let is_of_use = |&at: &i128| is_needed || (at - first).min(last - at) > 2;
        let breaks: Vec<i128> = goal.ideal.breaks.iter().copied().filter(is_of_use).collect();
        let is_tried = if is_needed { breaks.len() <= MOST_BREAKS } else { breaks.len() <= FEW_BREAKS };
        let at = *breaks.get(breaks.len() / 2).filter(|_| is_tried && (self.offers_plain_tables || products > 0))?;

        let offered = std::mem::replace(&mut self.offers_plain_tables, true);
        let mut side = |domain, products: usize| {
            let core = Core::new(Target { domain, ..target.clone() }, goal.tolerance, &mut self.refiner);
            core.map_or(Vec::new(), |core| self.of_one(core.goal(), products))
        };
        let [lower, upper] = [(first, at - 1), (at, last)].map(|domain| side(domain, products));
        self.offers_plain_tables = offered;
        let pairs = lower.iter().flat_map(|lower| upper.iter().map(move |upper| [lower, upper]));
        let cost = |sides: &[&Route; 2]| sides[0].rough_luts + sides[1].rough_luts;
        let allowed = pairs.filter(|sides| sides[0].products() + sides[1].products() <= products);
        let sides = allowed.min_by(|one, other| cost(one).total_cmp(&cost(other)))?;
        let rough_luts = cost(&sides) + (target.input.width + target.output.width) as f64 / 2.0;
        Some(Route { rough_luts, way: Way::Split { input: target.input, at, sides: sides.map(Route::clone).into() } })
    }
}
