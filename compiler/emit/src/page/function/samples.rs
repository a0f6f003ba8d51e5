//! A function's value and error, from its circuit run at inputs across the domain.

use linc_circuit::Simulator;
use linc_numbers::{Int, IntExt, RationalExt, bound_text};
use linc_prove::function_errors;
use linc_spec::Operation;

use crate::Hardware;
use crate::page::chart::{Axis, Chart, Pen, SERIES, Shape, Theme};

/// The inputs that are run, over all outputs together.
const ON_A_PAGE: usize = 4096;
const IN_A_HOVER: usize = 400;
/// Of those, a smooth value needs fewer.
const MOST_VALUES: usize = 512;
/// So few points get large dots.
const FEW: usize = 32;

fn scatter(chart: &mut Chart, points: Vec<(f64, f64)>, meaning: &str) {
    if points.len() <= FEW {
        points.into_iter().for_each(|point| chart.mark(Shape::Dot, SERIES[0], point, ""));
        chart.key((Shape::Dot, SERIES[0]), meaning);
    } else {
        chart.draw(Pen::Dots(SERIES[0]), points);
        chart.key(Pen::Dots(SERIES[0]), meaning);
    }
}

pub(super) struct Samples<'a> {
    hardware: Hardware<'a>,
    theme: Theme,
    /// For each output: inputs as integers, and the errors there in ulp.
    errors: Vec<Vec<(i128, f64)>>,
}

impl<'a> Samples<'a> {
    pub fn new(hardware: Hardware<'a>, theme: Theme) -> Option<Self> {
        let spec = &hardware.declaration.spec;
        let count = if theme == Theme::Page { ON_A_PAGE } else { IN_A_HOVER } / spec.output_ports();
        Some(Self { hardware, theme, errors: function_errors(spec, hardware.solution, count.max(2))? })
    }

    fn input_value(&self, input: i128) -> f64 {
        libm::ldexp(input as f64, -self.hardware.declaration.spec.inputs[0].fraction as i32)
    }

    fn chart(&self, up: Axis) -> Chart {
        let inputs = &self.errors[0];
        let ends = [inputs[0].0, inputs[inputs.len() - 1].0].map(|input| self.input_value(input));
        Chart::new(self.theme, Axis::linear(ends, &self.hardware.declaration.parameters[0]).padded(), up)
    }

    /// "At 512 of the 4096 inputs."
    fn coverage(&self, count: usize) -> String {
        let Operation::Function(function) = self.hardware.declaration.spec.operation() else { return String::new() };
        match function.domain.1.abs_diff(function.domain.0) + 1 {
            all if all == count as u128 => "At every input.".into(),
            all => format!("At {count} of the {all} inputs."),
        }
    }

    fn name(&self, port: usize) -> &str {
        &self.hardware.declaration.output_names[port]
    }

    pub fn value_plot(&self, port: usize) -> String {
        let stride = self.errors[port].len().div_ceil(MOST_VALUES);
        let inputs: Vec<i128> = self.errors[port].iter().step_by(stride).map(|sample| sample.0).collect();
        let Some(mut simulator) = Simulator::<Int>::new(self.hardware.circuit()) else { return String::new() };
        simulator.run(inputs.len(), |sample, _| inputs[sample].into());
        let step = self.hardware.solution.errors[port].format.step().approximate();
        let point = |(&input, output): (&i128, &Int)| (self.input_value(input), output.approximate() * step);
        let points: Vec<(f64, f64)> = inputs.iter().zip(simulator.output(port)).map(point).collect();

        let mut chart = self.chart(Axis::around(points.iter().map(|point| point.1), step, self.name(port)));
        scatter(&mut chart, points, "as built");
        chart.finish(&format!("The value of {}", self.name(port)), &self.coverage(inputs.len()))
    }

    pub fn error_plot(&self, port: usize) -> String {
        let bound = &self.hardware.solution.errors[port].bound.ulp;
        let limit = bound.approximate();
        let reach = limit.max(0.5) * 1.15;
        let mut chart = self.chart(Axis::linear([-reach, reach], "error, ulp"));
        let samples = &self.errors[port];
        let points = samples.iter().map(|&(input, error)| (self.input_value(input), error)).collect();
        scatter(&mut chart, points, "output less ideal");
        chart.draw_pieces(Pen::Limit, [limit, -limit].map(|level| [(f64::MIN, level), (f64::MAX, level)]));
        chart.key(Pen::Limit, &format!("proved bound, ±{}", bound_text(bound)));
        chart.finish(&format!("The error of {}", self.name(port)), &self.coverage(samples.len()))
    }
}
