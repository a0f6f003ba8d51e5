//! Lists the routes to a function, cheapest first by a rough guess.

use linc_circuit::{Circuit, Op, Word};
use linc_numbers::{Refiner, Stop};
use linc_prove::function::{STEPS_FOR_PIECES, Target};
use linc_spec::{Spec, Target as Part};
use linc_tables::{PolynomialAim, Words, polynomials, products_in};

use super::goal::{Core, Goal};
use super::law::Law;
use super::line::straight;
use super::normalisation::{Normalisation, has_many_octaves};
use super::reflection::Reflection;
use super::route::{Route, Way};
use super::split::place_to_split;
use super::truncation::{Truncation, table_luts};

/// No polynomial makes more, and no function that is split at its breaks does.
pub(super) const MOST_PRODUCTS: usize = 16;
/// Each side of a split is planned afresh, so this bounds the work.
const MOST_SPLITS: usize = 12;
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
    /// For the output at hand.
    splits_left: usize,
}

fn cheapest_first(mut routes: Vec<Route>) -> Vec<Route> {
    routes.sort_by(|one, other| one.rough_luts.total_cmp(&other.rough_luts));
    routes
}

/// The table search finds symmetries too, though the guess at its cost knows nothing of them. So it is tried beside
/// the tables of another route, unless it is guessed to cost several times as much.
fn as_rival(tables: Route, others: &[Route]) -> Route {
    const MOST_GAIN: f64 = 3.0;
    let least =
        others.iter().filter(|route| route.has_tables()).map(|route| route.rough_luts).fold(f64::INFINITY, f64::min);
    Route { rough_luts: least.clamp(tables.rough_luts / MOST_GAIN, tables.rough_luts), ..tables }
}

impl<'a> Planner<'a> {
    pub fn new(spec: &Spec, offers_plain_tables: bool, stop: &'a Stop) -> Self {
        let refiner = Refiner::new(2 * STEPS_FOR_PIECES);
        Self {
            part: spec.target,
            is_pipelined: spec.pipeline.is_some(),
            offers_plain_tables,
            stop,
            refiner,
            splits_left: MOST_SPLITS,
        }
    }

    /// Each makes at most so many products.
    pub fn routes(&mut self, goals: &[Goal], products: usize) -> Vec<Route> {
        if let [goal] = *goals {
            return self.of_one(goal, products);
        }
        let together = self.plain_tables(goals);
        self.offers_plain_tables = true;
        let mut routes = Vec::from_iter(self.apart(goals, products));
        routes.extend(together.map(|tables| as_rival(tables, &routes)));
        cheapest_first(routes)
    }

    fn tables(&self, goals: &[Goal]) -> Option<Route> {
        let truncation = Truncation::find(goals, self.part.lut())?;
        Some(Route { rough_luts: truncation.rough_luts, way: Way::Tables(truncation) })
    }

    fn plain_tables(&self, goals: &[Goal]) -> Option<Route> {
        self.offers_plain_tables.then(|| self.tables(goals)).flatten()
    }

    /// Each output in turn gets its share of the products that are left, or else the fewest that it needs.
    fn apart(&mut self, goals: &[Goal], mut products: usize) -> Option<Route> {
        let mut outputs = Vec::new();
        for (port, &goal) in goals.iter().enumerate() {
            self.splits_left = MOST_SPLITS;
            let share = products / (goals.len() - port);
            let within_share = self.of_one(goal, share).into_iter().next();
            let route = within_share.or_else(|| self.of_one(goal, products).into_iter().min_by_key(Route::products))?;
            products -= route.products();
            outputs.push(route);
        }
        Some(Route { rough_luts: outputs.iter().map(|route| route.rough_luts).sum(), way: Way::Apart(outputs) })
    }

    fn of_one(&mut self, goal: Goal, products: usize) -> Vec<Route> {
        if let Some(output) = goal.one_output_for(goal.target().domain) {
            let mut words = Words::new(goal.target().input);
            let output = words.constant(output);
            return vec![Route { way: Way::Polynomial(words.finish(vec![output])), rough_luts: 0.0 }];
        }
        let mut routes = Vec::new();
        if let Some((reflection, core)) = Reflection::find(goal, &mut self.refiner) {
            let mut cores = self.unreflected(core.goal(), products);
            cores.extend(self.plain_tables(&[core.goal()]));
            cores.extend(self.split(core.goal(), products, cores.is_empty()));
            let added = reflection.rough_luts(core.goal());
            let around = |inner: Route| Route {
                rough_luts: inner.rough_luts + added,
                way: Way::Reflected(reflection.clone(), inner.into()),
            };
            routes.extend(cores.into_iter().map(around));
        }
        routes.extend(self.plain_tables(&[goal]).map(|tables| as_rival(tables, &routes)));
        routes.extend(self.unreflected(goal, products));
        routes.extend(self.split(goal, products, routes.is_empty()));
        cheapest_first(routes)
    }

    /// Polynomials on the plain input, and both those and tables on the normalised one.
    fn unreflected(&mut self, goal: Goal, products: usize) -> Vec<Route> {
        let mut routes = self.polynomials(goal, products);
        routes.extend(straight(goal).map(|line| self.of_polynomial(line)));
        if !has_many_octaves(goal.target().domain) {
            return routes;
        }
        let law = Law::find(goal);
        let may_be_tables = self.offers_plain_tables || !matches!(law, Law::None);
        if (may_be_tables || products > 0)
            && let Some((normalisation, core)) = Normalisation::find(goal, law, &mut self.refiner)
        {
            let mut cores = self.polynomials(core.goal(), products);
            cores.extend(may_be_tables.then(|| self.tables(&[core.goal()])).flatten());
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
        polynomials(goal.ideal, &aim, self.stop).into_iter().map(|circuit| self.of_polynomial(circuit)).collect()
    }

    fn of_polynomial(&self, circuit: Circuit) -> Route {
        Route { rough_luts: self.rough_luts(&circuit), way: Way::Polynomial(circuit) }
    }

    fn rough_luts(&self, polynomial: &Circuit) -> f64 {
        let width = polynomial.format(polynomial.outputs[0]).width as f64;
        let of_word = |word: &Word| match &word.op {
            Op::Table { entries, .. } => {
                let in_luts = table_luts(entries.len() as f64, word.format.width, self.part.lut());
                let in_ram = LUTS_FOR_A_KILOBIT * ((word.format.width * entries.len()) as f64 / 1024.0).max(16.0);
                if self.is_pipelined { in_luts.min(in_ram) } else { in_luts }
            }
            Op::Sum { .. } => width.min(word.format.width as f64),
            _ => 0.0,
        };
        polynomial.words.iter().map(of_word).sum::<f64>() + LUTS_FOR_A_PRODUCT * products_in(polynomial) as f64
    }

    /// `is_needed` where there is no other route.
    fn split(&mut self, goal: Goal, products: usize, is_needed: bool) -> Option<Route> {
        let target = goal.target();
        let (first, last) = target.domain;
        let may_split = (self.offers_plain_tables || products > 0) && self.splits_left > 0;
        let at = may_split.then(|| place_to_split(goal, is_needed))??;
        self.splits_left -= 1;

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
