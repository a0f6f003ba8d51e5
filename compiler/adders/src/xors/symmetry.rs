//! Finds a way to swap rows in pairs, and columns in pairs, that leaves a matrix as it is. Such a matrix has the blocks
//! `[[A, B], [B, A]]`, and butterflies on both sides turn it into `[[A + B, B], [0, A + B]]`.
//!
//! The search is colour refinement on two copies of the matrix. Lines that are to be swapped get each other's colours,
//! until every colour is one line's.

use fastrand::Rng;

use super::bits::{BitMatrix, Operation, Side, ones};

/// A wrong guess is not taken back: the search starts again, this often.
const ATTEMPTS: usize = 6;
/// The most times that colours are mixed between two guesses.
const MOST_MIXINGS: usize = 8;

/// The operations of one layer of butterflies, if a symmetry is found.
pub(super) fn butterflies(matrix: &BitMatrix, rng: &mut Rng) -> Option<Vec<Operation>> {
    // The rows are the first vertices, and the columns follow.
    let rows = matrix.lines(Side::Rows).len();
    let of_rows = matrix.lines(Side::Rows).iter().map(|row| ones(row).map(|column| rows + column).collect());
    let of_columns = matrix.lines(Side::Columns).iter().map(|column| ones(column).collect());
    let neighbours: Vec<Vec<usize>> = of_rows.chain(of_columns).collect();
    let mut colours: Vec<u64> = (0..neighbours.len()).map(|vertex| u64::from(vertex < rows)).collect();
    refine(&neighbours, &mut colours);

    let pairs = (0..ATTEMPTS).find_map(|_| swapped_pairs(&neighbours, &colours, rng))?;
    let operation = |(first, second): (usize, usize)| {
        if first < rows {
            Operation { side: Side::Rows, from: first, to: second }
        } else {
            Operation { side: Side::Columns, from: first - rows, to: second - rows }.dual()
        }
    };
    Some(pairs.into_iter().map(operation).collect())
}

/// The pairs of vertices that one symmetry swaps, each with the lower first. There is at least one.
fn swapped_pairs(neighbours: &[Vec<usize>], colours: &[u64], rng: &mut Rng) -> Option<Vec<(usize, usize)>> {
    let vertices = 0..neighbours.len();
    let mut before = colours.to_vec();
    let mut after = colours.to_vec();
    let with_colour = |colours: &[u64], colour: u64| -> Vec<usize> {
        vertices.clone().filter(|&vertex| colours[vertex] == colour).collect()
    };
    for vertex in vertices.clone() {
        let mut images = with_colour(&after, before[vertex]);
        if images.len() == 1 {
            continue;
        }
        images.retain(|&image| image != vertex);
        let image = *images.get(rng.u32(..images.len().max(1) as u32) as usize)?;
        for (one, other) in [(vertex, image), (image, vertex)] {
            before[one] = rng.u64(..);
            after[other] = before[one];
        }
        if refine(neighbours, &mut before) != refine(neighbours, &mut after) {
            return None;
        }
    }
    let mut pairs = Vec::new();
    for vertex in vertices.clone() {
        let image = *with_colour(&after, before[vertex]).first()?;
        if before[image] != after[vertex] {
            return None;
        }
        if vertex < image {
            pairs.push((vertex, image));
        }
    }
    (!pairs.is_empty()).then_some(pairs)
}

/// Mixes each vertex's colour with its neighbours' until that tells no more apart. Returns the colours in use, in order.
fn refine(neighbours: &[Vec<usize>], colours: &mut Vec<u64>) -> Vec<u64> {
    let mut in_use = Vec::new();
    for _ in 0..MOST_MIXINGS {
        let scrambled: Vec<u64> = colours.iter().map(|&colour| Rng::with_seed(colour).u64(..)).collect();
        let around =
            |vertex: usize| neighbours[vertex].iter().fold(0, |sum: u64, &other| sum.wrapping_add(scrambled[other]));
        *colours = (0..colours.len()).map(|vertex| around(vertex) ^ scrambled[vertex].rotate_left(1)).collect();
        let count = in_use.len();
        in_use.clone_from(colours);
        in_use.sort_unstable();
        in_use.dedup();
        if in_use.len() <= count {
            break;
        }
    }
    in_use
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn butterflies_clear_a_quarter_whatever_the_order_of_the_lines() {
        let mut rng = Rng::with_seed(1);
        let blocks: Vec<bool> = (0..2 * 12 * 12).map(|_| rng.bool()).collect();
        let [mut rows, mut columns]: [Vec<usize>; 2] = [(0..24).collect(), (0..24).collect()];
        rng.shuffle(&mut rows);
        rng.shuffle(&mut columns);
        let bit = |row: usize, column: usize| blocks[(row + column) % 2 + 2 * (row / 2 * 12 + column / 2)];
        let bits = rows.iter().map(|&row| columns.iter().map(|&column| bit(row, column)).collect());
        let mut matrix = BitMatrix::new(bits.collect());

        let operations = butterflies(&matrix, &mut rng).unwrap();
        operations.iter().for_each(|&operation| matrix.apply(operation));
        let [rows, columns]: [Vec<usize>; 2] =
            Side::BOTH.map(|side| operations.iter().filter(|each| each.side == side).map(|each| each.to).collect());
        assert_eq!([rows.len(), columns.len()], [12, 12]);
        assert!(rows.iter().all(|&row| columns.iter().all(|&column| !matrix.lines(Side::Rows)[row][column])));
    }
}
