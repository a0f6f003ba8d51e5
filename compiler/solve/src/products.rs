//! The circuits that the scheduler can give to shared hardware. They delay only the inputs, and round only at the end.

use linc_circuit::{Circuit, Op, WordId};
use linc_numbers::{Effort, FixedType, Int, Range, Stop};
use linc_prove::linear::{LinearClaim, OutputClaim, sum_range};
use linc_prove::unfolded;
use linc_spec::{Filter, FilterForm, Minimize, OUTPUT, Operation, Spec, port_names};

use crate::adders::AdderSearch;
use crate::datapath::{Datapath, Scaled};

/// A graph of adders that a stream of digits can pass: a filter in direct form, and no shift to the right.
pub fn sums_of_samples(spec: &Spec, claim: &LinearClaim, effort: Effort, stop: &Stop) -> Circuit {
    let direct = |filter: &Filter| Operation::Filter(Filter { form: FilterForm::Direct, ..filter.clone() });
    let in_direct_form = spec.filter().map_or_else(|| spec.clone(), |filter| spec.with_operation(direct(filter)));
    let steering = Spec { is_serial: true, pipeline: None, minimize: Minimize::Adders, ..in_direct_form };
    let search = AdderSearch { spec: &steering, claim, factors: None, allowances: None, max_depth: None, effort, stop };
    let one_lane = search.in_one_lane(None);
    if spec.timing.lanes == 1 { one_lane } else { unfolded(&one_lane, spec) }
}

pub fn sums_of_products(claim: &LinearClaim) -> Circuit {
    let mut path = Datapath::new(claim);
    let ports = claim.inputs.len();
    let ages = claim.outputs.iter().map(|output| output.weights.len().div_ceil(ports)).max().unwrap_or(1);
    let histories: Vec<Vec<WordId>> = (0..ports).map(|port| path.history(port, ages)).collect();
    let samples: Vec<WordId> = (0..ages).flat_map(|age| histories.iter().map(move |words| words[age])).collect();

    let of_ports = claim.outputs.chunks(claim.resampling.up);
    for (name, phases) in port_names(OUTPUT, of_ports.len()).zip(of_ports) {
        add_phases(&mut path, &samples, phases, &name);
    }
    path.finish()
}

/// One rounding serves all of a port's phases, so they all get the same scale, range and limits.
fn add_phases(path: &mut Datapath, samples: &[WordId], phases: &[OutputClaim], port_name: &str) {
    let inputs: Vec<Range> = FixedType::ranges(&path.claim.inputs);
    let shift = phases.iter().flat_map(|phase| &phase.weights).filter_map(Int::trailing_zeros).min();
    let ranges = phases.iter().map(|phase| sum_range(&phase.weights, &inputs));
    let range = ranges.reduce(|all, own| all.hull(&own)).expect("a port has a phase");
    let limits = phases.iter().find_map(|phase| phase.limits.clone());
    for (number, phase) in phases.iter().enumerate() {
        // Where the phases take turns in one sum, its wires are named after the first.
        let name = if number == 0 { port_name.into() } else { format!("phase{number}") };
        let sum = shift.map(|shift| {
            let op = dot(samples, &phase.weights, shift);
            Scaled { shift, ..Scaled::of(path.add(op, range.map(|end| end >> shift), format!("{name}_sum"))) }
        });
        path.output(sum, &OutputClaim { limits: limits.clone(), ..phase.clone() }, name);
    }
}

/// Σ sample × weight / 2^shift
fn dot(samples: &[WordId], weights: &[Int], shift: usize) -> Op {
    let products = samples.iter().zip(weights).filter(|(_, weight)| !weight.is_zero());
    let (mut operands, mut weights): (Vec<WordId>, Vec<Int>) =
        products.map(|(&sample, weight)| (sample, weight >> shift)).unzip();
    if operands.is_empty() {
        operands.push(samples[0]);
        weights.push(Int::ZERO);
    }
    Op::Dot { operands, weights: weights.into() }
}
