//! Chooses between plain tables, sums of tables, segments and folds.

use linc_circuit::{Builder, Circuit, Op, PARAMETER};
use linc_numbers::{Effort, Int, Range, Refiner, Rounding, Stop};
use linc_spec::{Goals, OUTPUT, Statistic, TableMethod as Method, port_name};

use crate::assemble::assemble;
use crate::beam::Rules;
use crate::centre::Centring;
use crate::fold::Fold;
use crate::permitted::{Bounds, GUARD, permitted};
use crate::segments::{Plan, divided, refined, undivided};
use crate::slopes::Segment;
use crate::{Failure, Ideal, MAX_ADDRESS_BITS, Objective, Target, Tolerance};
use linc_prove::function::{Enclosure, FRACTION, Window};

/// Past this, another adder saves next to nothing.
const MOST_ROWS: usize = 10;
const MOST_BITS_DIVIDED_WHEN_FAST: u32 = 20;
/// Tables of more bits are of little use in any FPGA, so even a fast search goes on to segments. A curve that runs
/// along a limit comes to this: a sum of tables over the whole domain cannot stay on one side of the limit.
const MOST_TABLE_BITS_WHEN_FAST: usize = 1 << 19;

#[derive(Clone)]
pub struct Aim<'a> {
    /// One for each output.
    pub tolerances: &'a [Tolerance],
    pub monotonic: bool,
    pub method: Method,
    pub objective: Objective,
    pub adders: Option<usize>,
    pub depth: Option<usize>,
    pub effort: Effort,
    pub shaping: Shaping,
}

/// What is asked of the errors as a whole, besides their bound.
#[derive(Clone, Copy, Default)]
pub struct Shaping {
    /// Their squares are to be small.
    pub centres: bool,
    /// They are to add up to zero.
    pub balances: bool,
    /// They are to cancel wherever the values do.
    pub cancels: bool,
    /// See `Goals::may_clip_symmetrically`.
    pub clips_symmetrically: bool,
}

impl Shaping {
    pub fn of(goals: &Goals) -> Self {
        Self {
            centres: !goals.statistics.is_empty(),
            balances: goals.limits(Statistic::Bias),
            cancels: goals.wants_errors_to_cancel(),
            clips_symmetrically: goals.may_clip_symmetrically,
        }
    }
}

/// Whether even a fast search tries segments on this domain, so that its result is near that of a longer one.
pub fn fast_search_divides(domain: (i128, i128)) -> bool {
    Window::around(domain).bits <= MOST_BITS_DIVIDED_WHEN_FAST
}

/// One table an output, which holds the ideal rounded once. `pinned` rounds as the target says, and not to nearest.
pub fn plain_tables(ideals: &[Ideal], pinned: bool, refiner: &mut Refiner) -> Result<Circuit, Failure> {
    let input = ideals[0].target.input;
    let (first, last) = ideals[0].domain;
    let bits = ((last - first + 1) as u64).next_power_of_two().trailing_zeros().max(1);
    if bits > MAX_ADDRESS_BITS {
        return Err(Failure::TableTooLarge);
    }
    let mut builder = Builder::new(&[input]);
    let address = builder.field(Builder::input(0), 0, bits as usize, format!("{PARAMETER}_address"));
    for (port, ideal) in ideals.iter().enumerate() {
        let target = &ideal.target;
        let name = port_name(OUTPUT, port, ideals.len());
        let mode = if pinned { target.rounding } else { Rounding::Nearest };
        let fitting = target.output.range();
        let mut entries: Vec<Int> = Vec::new();
        for point in ideal.points() {
            let value = ideal.rounded(point, mode, refiner)?;
            let value = if target.wraps { target.output.wrap(&value) } else { fitting.clamp(&value) };
            if entries.is_empty() {
                entries = vec![value.clone(); 1 << bits];
            }
            entries[point.input.rem_euclid(1 << bits) as usize] = value;
        }
        let range =
            entries.iter().fold(Range::only(entries[0].clone()), |all, entry| all.hull(&Range::only(entry.clone())));
        let table =
            builder.add(Op::Table { address: vec![address], entries: entries.into() }, range, format!("{name}_table"));
        builder.output(table, 0, target.output, name);
    }
    Ok(builder.finish())
}

/// The cheapest circuit found within the aim's caps. `improved` sees each better one on the way.
pub fn design(
    ideals: &[Ideal],
    aim: &Aim,
    refiner: &mut Refiner,
    stop: &Stop,
    improved: &mut dyn FnMut(&Circuit),
) -> Result<Circuit, Failure> {
    let window = Window::around(ideals[0].target.domain);
    let mut bounds = Vec::new();
    for (ideal, tolerance) in ideals.iter().zip(aim.tolerances) {
        match permitted(ideal, window, tolerance, aim, refiner)? {
            Some(permitted) => bounds.push(permitted),
            None => return plain_tables(ideals, false, refiner),
        }
    }
    let is_auto = aim.method == Method::Auto;
    let fold = is_auto.then(|| Fold::find(&bounds, ideals, aim.adders != Some(0))).flatten();
    let layout = |fold| Layout::new(ideals, &bounds, window, fold, aim, stop);
    let mut layouts: Vec<Layout> = fold.iter().map(Some).chain([None]).filter_map(layout).collect();
    if aim.shaping.cancels && layouts.first().is_some_and(|layout| layout.fold.is_some_and(Fold::negates)) {
        layouts.truncate(1);
    }

    let targets: Vec<&Target> = ideals.iter().map(|ideal| &ideal.target).collect();
    let mut best: Option<(u64, Circuit)> = None;
    let mut best_plans = None;
    // Gives the plans' cost, and the table bits of the best circuit so far.
    let mut offer = |layout: &Layout, plans: &[Option<Plan>]| {
        let plans: Vec<Plan> = plans.iter().cloned().collect::<Option<_>>()?;
        let cost = layout.overhead + plans.iter().map(Plan::cost).sum::<u64>();
        if best.as_ref().is_none_or(|(least, _)| cost < *least) && !stop.requested() {
            improved(&best.insert((cost, assemble(&targets, window, layout.fold, &plans, aim.objective))).1);
            best_plans = Some((layout.fold.is_some(), plans));
        }
        Some((cost, best.as_ref()?.1.figures().table_bits))
    };
    let mut drafts = Vec::new();
    let mut table_bits = usize::MAX;
    for layout in &layouts {
        let whole = layout.each(vec![None; ideals.len()], 2, |segment, rules, _| undivided(segment, rules));
        let (cost, bits_so_far) = offer(layout, &whole).unwrap_or((u64::MAX, table_bits));
        table_bits = bits_so_far;
        drafts.push((cost, layout, whole));
    }
    // A fold that pays for one set of tables pays for several.
    if let Some((_, layout, whole)) = drafts.into_iter().min_by_key(|draft| draft.0) {
        let mut starts = vec![whole.clone()];
        if is_auto
            && (aim.effort > Effort::Fast
                || window.bits <= MOST_BITS_DIVIDED_WHEN_FAST
                || table_bits > MOST_TABLE_BITS_WHEN_FAST)
        {
            starts.push(layout.each(whole, 2, divided));
            let cost = |plans: &[Option<Plan>]| {
                plans.iter().map(|plan| plan.as_ref().map_or(1 << 40, Plan::cost)).sum::<u64>()
            };
            offer(layout, &starts[1]);
            // A broader search gains a few parts in a hundred, and so cannot make up for a large gap.
            if cost(&starts[0]) == cost(&starts[1]) || cost(&starts[0]) > cost(&starts[1]) + cost(&starts[1]) / 8 {
                starts.remove(0);
            }
        }
        let breadths: &[usize] = match aim.effort {
            Effort::Fast => &[],
            Effort::Normal => &[16],
            Effort::Best => &[16, 64],
        };
        for &breadth in breadths {
            for plans in &mut starts {
                *plans =
                    layout.each(plans.clone(), breadth, |segment, rules, plan| Some(refined(segment, rules, plan?)));
                offer(layout, plans);
            }
        }
        if is_auto && aim.effort == Effort::Best {
            offer(
                layout,
                &layout.each(vec![None; ideals.len()], 16, |segment, rules, _| {
                    divided(segment, rules, undivided(segment, rules))
                }),
            );
        }
    }
    if stop.requested() {
        return Err(Failure::Stopped);
    }
    if let Some((is_folded, plans)) = best_plans.filter(|_| aim.shaping.centres) {
        let layout = layouts.iter().find(|layout| layout.fold.is_some() == is_folded).expect("a plan has a layout");
        return Ok(assemble(&targets, window, layout.fold, &layout.centred(plans, aim.shaping), aim.objective));
    }
    best.map(|(_, circuit)| circuit).ok_or(Failure::TableTooLarge)
}

/// The outputs' inputs, folded or not, and the adders that each may have.
struct Layout<'a> {
    ideals: &'a [Ideal],
    bounds: &'a [Vec<Bounds>],
    window: Window,
    fold: Option<&'a Fold>,
    rules: Vec<Rules<'a>>,
    /// What the fold costs.
    overhead: u64,
}

impl<'a> Layout<'a> {
    /// `None` where the fold alone passes a cap.
    fn new(
        ideals: &'a [Ideal],
        whole: &'a [Vec<Bounds>],
        window: Window,
        fold: Option<&'a Fold>,
        aim: &Aim,
        stop: &'a Stop,
    ) -> Option<Self> {
        let adders = aim.adders.unwrap_or(usize::MAX).checked_sub(fold.map_or(0, Fold::adders))?;
        let depth = aim.depth.unwrap_or(usize::MAX).checked_sub(fold.map_or(0, Fold::depth))?;
        let rules = |(port, ideal): (usize, &Ideal)| {
            let share = adders / ideals.len() + usize::from(port < adders % ideals.len());
            Rules {
                objective: aim.objective,
                sum_width: ideal.target.output.width as u32 + GUARD,
                rows: share.saturating_add(1).min(1 << depth.min(8)).min(MOST_ROWS) as u8,
                tables: if aim.method == Method::Bipartite { 2 } else { 16 },
                breadth: 1,
                stop,
            }
        };
        let widths = window.bits + ideals.iter().map(|ideal| ideal.target.output.width as u32).sum::<u32>();
        let overhead = fold.map_or(0, |_| aim.objective.adder(widths) + aim.objective.segment(widths));
        let bounds = fold.map_or(whole, |fold| &fold.bounds);
        Some(Self { ideals, bounds, window, fold, rules: ideals.iter().enumerate().map(rules).collect(), overhead })
    }

    fn centred(&self, plans: Vec<Plan>, shaping: Shaping) -> Vec<Plan> {
        // Errors that cancel need no balancing, which would only add to their squares.
        let balances = shaping.balances && !self.fold.is_some_and(Fold::cancels_all);
        let centred = self.each(plans.into_iter().map(Some).collect(), 1, |segment, rules, mut plan| {
            Centring::new(rules.sum_width, balances).centre(plan.as_mut()?, segment);
            plan
        });
        centred.into_iter().flatten().collect()
    }

    /// Takes every output's plan one step on.
    fn each(
        &self,
        plans: Vec<Option<Plan>>,
        breadth: usize,
        step: impl Fn(Segment, Rules, Option<Plan>) -> Option<Plan>,
    ) -> Vec<Option<Plan>> {
        let next = |(port, plan): (usize, Option<Plan>)| {
            let ideal = &self.ideals[port];
            let start = self.window.start as i64;
            let guide = |place: usize| {
                let Enclosure { low, high, .. } = ideal.point(start + place as i64).enclosure.unwrap_or_default();
                (low + high) as f64 / (2u64 << (FRACTION as u32 - GUARD)) as f64
            };
            let known = ((ideal.domain.0 - start) as usize, (ideal.domain.1 - start) as usize);
            let segment = Segment { start: 0, bounds: &self.bounds[port], guide: &guide, known };
            step(segment, Rules { breadth, ..self.rules[port] }, plan)
        };
        plans.into_iter().enumerate().map(next).collect()
    }
}
