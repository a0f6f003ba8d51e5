//! A matrix as a picture, with a cell's colour for its coefficient.

use linc_numbers::IntExt;
use linc_spec::Built;

use super::chart::{Axis, Chart, Pen, SERIES, Theme, significant};

/// Along each side. In a larger matrix, a cell stands for several coefficients.
const MOST_CELLS: usize = 64;
/// Of each sign.
const SHADES: i32 = 4;

/// The coefficient of the greatest size in each cell, row by row. A cell is `strides` rows by columns.
fn cells(built: &Built, strides: [usize; 2]) -> Vec<Vec<f64>> {
    let columns = built.rows[0].len();
    let band = |rows: &[Vec<linc_numbers::Int>]| {
        let mut greatest = vec![0.0_f64; columns.div_ceil(strides[1])];
        for (column, entry) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            let (cell, value) = (&mut greatest[column / strides[1]], entry.approximate());
            *cell = if value.abs() > cell.abs() { value } else { *cell };
        }
        greatest
    };
    built.rows.chunks(strides[0]).map(band).collect()
}

pub(super) fn heat_map(built: &Built, is_parity: bool) -> String {
    let size = [built.rows.len(), built.rows[0].len()];
    let strides = size.map(|count| count.div_ceil(MOST_CELLS));
    let cells = cells(built, strides);
    let greatest = cells.iter().flatten().fold(1.0, |most, value| value.abs().max(most));
    let shades = if greatest == 1.0 { 1 } else { SHADES };
    let shade_of = |value: f64| libm::copysign(libm::ceil(value.abs() / greatest * f64::from(shades)), value) as i32;

    let across = Axis::linear([-0.5, size[1] as f64 - 0.5], "column: input").of_integers();
    let up = Axis::linear([size[0] as f64 - 0.5, -0.5], "row: output").of_integers();
    let mut chart = if size[1] > 2 * size[0] { Chart::new(Theme::Page, across, up) } else { Chart::square(across, up) };
    let outline = |row: usize, column: usize| {
        let [top, bottom] = [row, row + 1].map(|edge| (edge * strides[0]) as f64 - 0.5);
        let [left, right] = [column, column + 1].map(|edge| (edge * strides[1]) as f64 - 0.5);
        [(left, top), (right, top), (right, bottom), (left, bottom)]
    };
    for shade in (-shades..=shades).filter(|&shade| shade != 0) {
        let places = (0..cells.len()).flat_map(|row| (0..cells[0].len()).map(move |column| (row, column)));
        let own = places.filter(|&(row, column)| shade_of(cells[row][column]) == shade);
        let outlines: Vec<_> = own.map(|(row, column)| outline(row, column)).collect();
        if !outlines.is_empty() {
            let pen = Pen::Fill(SERIES[usize::from(shade < 0)], f64::from(shade.abs()) / f64::from(shades));
            chart.draw_pieces(pen, outlines);
            let end = significant(libm::trunc(greatest * f64::from(shade) / f64::from(shades)), 7);
            chart.key(pen, &if shades == 1 { end } else { format!("to {end}") });
        }
    }

    let mut caption = String::from(if is_parity {
        "An output is the XOR of the inputs marked in its row."
    } else {
        "A zero is blank."
    });
    if strides != [1, 1] {
        caption += &format!(" A cell shows the greatest of {} × {} coefficients.", strides[0], strides[1]);
    }
    chart.finish(&format!("The {} × {} matrix", size[0], size[1]), &caption)
}
