//! A sweep's rows as a page with plots.

use linc_emit::{SweepPage, SweepPlot, SweepRow};

use super::Row;
use super::figures::Column;
use super::listing::{headings, legend, shown_columns};
use super::ranking::Ranking;

pub fn html(title: String, names: &[&str], rows: &[Row], ranking: &Ranking) -> String {
    let columns = shown_columns(rows, ranking);
    let row = |(row, &is_best): (&Row, &bool)| SweepRow {
        values: row.values.clone(),
        figures: row.cells(&columns),
        is_best,
        message: row.message.clone(),
    };
    let page = SweepPage {
        title,
        legend: legend(&columns, ranking),
        headings: headings(names, columns.iter().map(|column| column.name())),
        rows: rows.iter().zip(&ranking.is_best).map(row).collect(),
        plots: plots(rows, ranking),
    };
    page.html()
}

/// One for each pair of a cost and an accuracy that rank the rows.
fn plots(rows: &[Row], ranking: &Ranking) -> Vec<SweepPlot> {
    let or_else = |columns: Vec<Column>, usual: Column| if columns.is_empty() { vec![usual] } else { columns };
    let (accuracies, costs) = ranking.columns.iter().partition(|column| column.is_accuracy());
    let costs = or_else(costs, Column::Luts);
    let accuracies = or_else(accuracies, Column::Error);
    costs.iter().flat_map(|&cost| accuracies.iter().map(move |&accuracy| plot(rows, cost, accuracy))).collect()
}

fn plot(rows: &[Row], cost: Column, accuracy: Column) -> SweepPlot {
    let point = |(place, row): (usize, &Row)| {
        let figures = row.figures.as_ref()?;
        Some((place, (figures.get(cost)?.value, figures.get(accuracy)?.value)))
    };
    SweepPlot {
        cost: cost.name() + if cost.is_estimate() { " (estimated)" } else { "" },
        accuracy: accuracy.name(),
        is_logarithmic: accuracy.is_magnitude(),
        points: rows.iter().enumerate().filter_map(point).collect(),
    }
}
