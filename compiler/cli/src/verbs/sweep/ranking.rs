//! Which rows of a sweep are the best trade-offs: the Pareto front.

use super::Row;
use super::figures::{Column, Figures};

/// A search ends anywhere between about half of a limit on the error or the ripple and all of it.
const SLACK_OF_A_LIMIT_DB: f64 = 6.0;
/// It ends much nearer to a limit on the attenuation or the spurs.
const SLACK_OF_A_FLOOR_DB: f64 = 2.0;

pub struct Ranking {
    /// What the rows are compared by.
    pub columns: Vec<Column>,
    /// For each row: whether no other is as good in every one of those columns, and better in one.
    pub is_best: Vec<bool>,
}

impl Ranking {
    /// With no `chosen` columns, it picks them.
    pub fn new(rows: &[Row], chosen: &[Column]) -> Self {
        let built: Vec<&Figures> = rows.iter().filter_map(|row| row.figures.as_ref()).collect();
        let columns = if chosen.is_empty() { [resources(&built), accuracies(&built)].concat() } else { chosen.into() };
        let penalties = |figures: &Figures| columns.iter().map(|&column| penalty(figures, column)).collect();
        let scores: Vec<Option<Vec<f64>>> = rows.iter().map(|row| row.figures.as_ref().map(penalties)).collect();
        let beats = |one: &[f64], other: &[f64]| one != other && one.iter().zip(other).all(|(own, its)| own <= its);
        let is_unbeaten = |score: &Vec<f64>| !scores.iter().flatten().any(|rival| beats(rival, score));
        let is_best = scores.iter().map(|score| score.as_ref().is_some_and(is_unbeaten)).collect();
        Self { columns, is_best }
    }
}

/// Lower is better, and a missing figure is worst.
fn penalty(figures: &Figures, column: Column) -> f64 {
    let sign = if column.is_better_high() { -1.0 } else { 1.0 };
    figures.get(column).map_or(f64::INFINITY, |figure| sign * figure.value)
}

/// LUTs, and whatever else some row takes in their place.
fn resources(built: &[&Figures]) -> Vec<Column> {
    let is_used = |column: &Column| built.iter().any(|figures| penalty(figures, *column) > 0.0);
    [Column::Luts].into_iter().chain([Column::Multipliers, Column::BlockRams].into_iter().filter(is_used)).collect()
}

/// The figures of accuracy that differ by more than the searches' own slack, or else the error.
fn accuracies(built: &[&Figures]) -> Vec<Column> {
    let spread = |column: Column| spread_in_decibels(built, column);
    // A wider integer has the same absolute error, and is more accurate all the same.
    let is_scale_swept = spread(Column::ErrorDbfs) > spread(Column::Error) + SLACK_OF_A_LIMIT_DB / 2.0;
    let error = if is_scale_swept { Column::ErrorDbfs } else { Column::Error };
    let slacks = [
        (error, SLACK_OF_A_LIMIT_DB),
        (Column::RippleDb, SLACK_OF_A_LIMIT_DB),
        (Column::AttenuationDb, SLACK_OF_A_FLOOR_DB),
        (Column::SfdrDb, SLACK_OF_A_FLOOR_DB),
    ];
    let varying = slacks.into_iter().filter(|&(column, slack)| spread(column) > slack);
    let columns: Vec<Column> = varying.map(|(column, _)| column).collect();
    if columns.is_empty() { vec![error] } else { columns }
}

/// From a column's least figure to its greatest.
fn spread_in_decibels(built: &[&Figures], column: Column) -> f64 {
    let values = built.iter().filter_map(|figures| figures.get(column)).map(|figure| figure.value);
    let levels = values.map(|value| if column.is_magnitude() { 20.0 * libm::log10(value) } else { value });
    let lowest = levels.clone().fold(f64::INFINITY, f64::min);
    let highest = levels.fold(f64::NEG_INFINITY, f64::max);
    if highest > lowest { highest - lowest } else { 0.0 }
}
