//! Structure is found in matrices that hide it, and nothing breaks on matrices that nearly have some.

use std::f64::consts::PI;

use fastrand::Rng;
use linc_adders::{Problem, RealMatrix};
use linc_numbers::{Effort, IntExt, Stop};

use crate::{problem, solved};

type Rows = Vec<Vec<f64>>;

const REACH: f64 = 128.0;
const ROOM: f64 = 0.5;

fn table(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Rows {
    (0..rows).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
}

fn integers(rows: usize, columns: usize, limit: i32, rng: &mut Rng) -> Rows {
    table(rows, columns, |_, _| rng.i32(-limit..=limit).into())
}

fn kronecker(outer: &Rows, inner: &Rows) -> Rows {
    let [rows, columns] = [inner.len(), inner[0].len()];
    table(outer.len() * rows, outer[0].len() * columns, |i, j| {
        outer[i / rows][j / columns] * inner[i % rows][j % columns]
    })
}

fn product(left: &Rows, right: &Rows) -> Rows {
    table(left.len(), right[0].len(), |i, j| left[i].iter().zip(right).map(|(entry, row)| entry * row[j]).sum())
}

fn transposed(matrix: &Rows) -> Rows {
    table(matrix[0].len(), matrix.len(), |i, j| matrix[j][i])
}

fn circulant(first_row: &[f64]) -> Rows {
    let size = first_row.len();
    table(size, size, |i, j| first_row[(size + j - i) % size])
}

/// With its rows and columns in any order, and any signs on its columns.
fn shuffled(matrix: &Rows, rng: &mut Rng) -> Rows {
    let mut columns = transposed(matrix);
    columns.sort_by_cached_key(|_| rng.u64(..));
    columns.iter_mut().filter(|_| rng.bool()).flatten().for_each(|entry| *entry = -*entry);
    let mut rows = transposed(&columns);
    rows.sort_by_cached_key(|_| rng.u64(..));
    rows
}

fn cosine(numerator: usize, denominator: usize) -> f64 {
    let value = libm::cos(PI * (numerator % (2 * denominator)) as f64 / denominator as f64);
    if value.abs() < 1e-9 { 0.0 } else { value }
}

/// Of complex points, with real and imaginary parts in turn.
fn fourier(points: usize) -> Rows {
    let quarter_turns = |i: usize, j: usize| [[0, 3], [1, 0]][i % 2][j % 2];
    table(2 * points, 2 * points, |i, j| cosine(4 * (i / 2) * (j / 2) + quarter_turns(i, j) * points, 2 * points))
}

fn exact(matrix: &Rows) -> Problem {
    problem(&matrix.iter().map(|row| row.iter().map(|&entry| entry as i64).collect()).collect::<Vec<_>>())
}

fn adders(problem: &Problem) -> usize {
    solved(problem).adders.len()
}

/// The problem of the rounded factors' product, and the most that any output drifts.
fn rounded(matrix: &Rows) -> Option<(Problem, f64)> {
    let inputs = vec![[-REACH, REACH]; matrix[0].len()];
    let real = RealMatrix { rows: matrix.clone(), inputs, room: vec![ROOM; matrix.len()] };
    let factors = real.rounded_factors(0.97, &Stop::default())?;
    let unit = libm::exp2(-(factors.fraction as f64));
    let drift = |row: usize| -> f64 {
        factors.rows[row]
            .iter()
            .zip(&matrix[row])
            .map(|(built, ideal)| (built.approximate() * unit - ideal).abs())
            .sum()
    };
    let worst = REACH * (0..matrix.len()).map(drift).fold(0.0, f64::max);
    let plain = Problem::new(factors.rows.clone(), Effort::Fast);
    Some((Problem { factors: Some(factors.into()), ..plain }, worst))
}

fn adders_when_rounded(matrix: &Rows) -> usize {
    let (problem, drift) = rounded(matrix).expect("the matrix has factors");
    assert!(drift < ROOM, "{drift}");
    adders(&problem)
}

#[test]
fn a_shuffled_kronecker_product_costs_no_more_than_rows_and_then_columns() {
    let mut rng = Rng::with_seed(1);
    for [rows, columns] in [[4, 4], [3, 5], [6, 3]] {
        let [outer, inner] = [[rows, columns], [5, 4]].map(|[rows, columns]| integers(rows, columns, 100, &mut rng));
        let in_turn = columns * adders(&exact(&inner)) + 5 * adders(&exact(&outer));
        let found = adders(&exact(&shuffled(&kronecker(&outer, &inner), &mut rng)));
        assert!(100 * found <= 105 * in_turn, "{found} against {in_turn}");
    }
}

#[test]
fn a_shuffled_circulant_takes_three_quarters_of_a_matrix_without_symmetry() {
    let mut rng = Rng::with_seed(2);
    let cyclic = shuffled(&circulant(&integers(1, 16, 127, &mut rng)[0]), &mut rng);
    assert!(4 * adders(&exact(&cyclic)) <= 3 * adders(&exact(&integers(16, 16, 127, &mut rng))));
}

#[test]
fn a_fourier_transform_is_fast_in_any_order() {
    let mut rng = Rng::with_seed(3);
    // Split radix has 128 adders in butterflies, and 8 rotations of about 8 adders at this precision.
    for matrix in [fourier(16), shuffled(&transposed(&fourier(16)), &mut rng)] {
        assert!(adders_when_rounded(&matrix) <= 192);
    }
    // The prime factor algorithm has 96 in butterflies, and 8 products of 3.
    assert!(adders_when_rounded(&shuffled(&fourier(12), &mut rng)) <= 122);
}

#[test]
fn a_product_of_sparse_real_matrices_costs_what_its_factors_do() {
    let mut rng = Rng::with_seed(4);
    let mut two_diagonals =
        |offset: usize| table(16, 16, |i, j| if j == i || j == (i + offset) % 16 { 0.3 + rng.f64() } else { 0.0 });
    let matrix = product(&product(&two_diagonals(1), &two_diagonals(2)), &two_diagonals(4));
    // The factors have 96 constants of about 3 adders, and 48 sums.
    assert!(adders_when_rounded(&shuffled(&matrix, &mut rng)) <= 96 * 3 + 48);
}

#[test]
fn a_random_matrix_has_no_factors() {
    let mut rng = Rng::with_seed(5);
    assert!(rounded(&table(12, 12, |_, _| rng.f64() - 0.5)).is_none());
}

/// Small entries give zeros, repeated rows and many coincidences.
fn structured(rng: &mut Rng) -> Rows {
    let limit = 1 << rng.u32(0..7);
    let [one, other] = [(); 2].map(|()| integers(rng.u32(1..5) as usize, rng.u32(1..5) as usize, limit, rng));
    let mut matrix = match rng.u8(..4) {
        0 => kronecker(&one, &other),
        1 => circulant(&one.concat()),
        2 => product(&integers(8, one.len(), limit, rng), &product(&one, &integers(one[0].len(), 7, 1, rng))),
        _ => kronecker(&table(4, 4, |i, j| (64.0 * cosine(i * (2 * j + 1), 8)).round()), &other),
    };
    matrix[0][0] += f64::from(rng.u8(..4) == 0);
    shuffled(&matrix, rng)
}

#[test]
fn exact_factors_keep_every_rule() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..200 {
        let free = Problem { may_halve: rng.bool(), ..exact(&structured(&mut rng)) };
        let max_depth = rng.bool().then(|| free.least_depth() + rng.u32(..4) as usize);
        let graph = solved(&Problem { max_depth, ..free.clone() });
        assert!(max_depth.is_none_or(|limit| graph.depth() <= limit), "{free:?}");
        assert!(free.may_halve || graph.outputs.iter().flatten().all(|term| term.shift >= 0), "{free:?}");
    }
}

#[test]
fn rounded_factors_stay_near_their_matrix() {
    let mut rng = Rng::with_seed(7);
    let mut factored = 0;
    for _ in 0..60 {
        let mut matrix = structured(&mut rng);
        let scale = libm::exp2(-10.0 * rng.f64());
        matrix.iter_mut().flatten().for_each(|entry| *entry *= scale);
        let Some((problem, drift)) = rounded(&matrix) else { continue };
        // Errors are planned to the first order, which is rough where entries keep only a few bits.
        assert!(drift < 1.5 * ROOM, "{drift} for {matrix:?}");
        solved(&problem);
        factored += 1;
    }
    assert!(factored >= 30, "{factored}");
}
