//! The stages of a cascade: what each is, and what each does to the response.

use linc_numbers::{Resampling, bound_text};
use linc_prove::cascade::Stage;

use super::frequency::{Curve, Sweep};
use super::gain::Masks;
use super::taps::Spectrum;
use crate::page::chart::Theme;
use crate::page::html::{Section, note, table};
use crate::{Hardware, Report};

fn change_of_rate(rate: Resampling) -> String {
    match (rate.up, rate.down) {
        (1, 1) => "none".into(),
        (1, down) => format!("↓ {down}"),
        (up, 1) => format!("↑ {up}"),
        (up, down) => format!("↑ {up} ↓ {down}"),
    }
}

/// `None` unless the filter is a cascade.
pub(crate) fn stages(hardware: Hardware, report: &Report) -> Option<Section> {
    let body = || stage_table(hardware, report) + &stage_plot(hardware).unwrap_or_default();
    (!report.stages.is_empty()).then(|| Section::new("Stages", body()))
}

fn stage_table(hardware: Hardware, report: &Report) -> String {
    let heads = ["stage", "rate", "taps", "form", "output", "cycles", "adders", "multipliers", "error"];
    let stages = hardware.solution.stages.iter().zip(&report.stages).enumerate();
    let rows = stages.map(|(number, (stage, figures))| {
        vec![
            number.to_string(),
            change_of_rate(stage.plan.taps.rate),
            figures.taps.to_string(),
            figures.form.clone(),
            stage.solution.errors[0].format.to_string().replace(' ', "&nbsp;"),
            figures.cycles.to_string(),
            figures.adders.to_string(),
            figures.multipliers.to_string(),
            bound_text(&stage.share),
        ]
    });
    let remark =
        "The cycles are those between a stage's inputs. The error is its share of the bound, in the output's ulp.";
    note(remark) + &table(&heads, rows)
}

/// How many times slower a stage's taps run than those of the one equivalent filter.
fn slowness(stages: &[Stage], place: usize) -> f64 {
    let decimated: usize = stages[..place].iter().map(|stage| stage.plan.taps.rate.down).product();
    let yet_to_interpolate: usize = stages[place + 1..].iter().map(|stage| stage.plan.taps.rate.up).product();
    (decimated * yet_to_interpolate) as f64
}

/// `None` where one stage is the whole.
fn stage_plot(hardware: Hardware) -> Option<String> {
    let stages = Some(&hardware.solution.stages).filter(|stages| stages.len() > 1)?;
    let masks = Masks::new(hardware);
    let sweep = Sweep::whole(hardware, Theme::Page).logarithmic(masks.lowest_edge()?);
    let curve = |(place, stage): (usize, &Stage)| {
        let slowness = slowness(stages, place);
        let own_edges = sweep.grid().into_iter().map(|edge| edge * slowness);
        let edges: Vec<f64> = own_edges.take_while(|&edge| edge < 1.0).chain([1.0]).collect();
        let spectrum = Spectrum::new(&stage.plan.taps.built());
        let points = spectrum.outline(&edges, spectrum.peak()).into_iter().map(|(at, gain)| (at / slowness, gain));
        Curve::solid(format!("stage {place}"), points.collect())
    };
    let curves: Vec<Curve> = stages.iter().enumerate().map(curve).collect();
    let caption =
        "Each is normalised to its own peak, and drawn up to its own Nyquist frequency. Above that it repeats.";
    Some(sweep.chart(masks.axis(&curves), &[], &curves).finish("The gain of each stage", caption))
}
