//! Factors from submatrices of rank one. The rows of such a rectangle all read one sum of its columns.
//!
//! Butterflies, the steps of an FFT in any radix and Kronecker products all have this form, in any order of the rows and
//! columns: the rows fall into classes, and within each class the columns fall into proportional groups. Rectangles that
//! lie anyhow are the mark of a product of sparse matrices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::matrix::{Factors, Matrix, Scalar, mixed, nonzeros};
use super::price::Entries;

/// So many columns are compared with all the others.
const ANCHORS: usize = 4;
const MOST_PARTITIONS: usize = 8;
const MOST_PARTITIONS_OF_A_SIZE: usize = 3;
/// Rectangles are no coincidence where they leave at most this part of the entries.
const MOST_LEFT: f64 = 0.75;
/// And where there are at most so many for each row and column.
const MOST_SUMS_A_LINE: usize = 2;
/// A cover compares every pair of rows, so rows² × columns stays below this.
const MOST_WORK_OF_COVER: usize = 1 << 21;

struct Rectangle {
    rows: Vec<usize>,
    columns: Vec<usize>,
}

/// Classes of rows. A row that is in none has said nothing yet about where it belongs.
type Partition = Vec<Vec<usize>>;

/// The places that share a key, in the order of their first places.
fn grouped(keyed: impl Iterator<Item = (usize, i64)>) -> Vec<Vec<usize>> {
    let mut keyed: Vec<(i64, usize)> = keyed.map(|(place, key)| (key, place)).collect();
    keyed.sort_unstable();
    let runs = keyed.chunk_by(|one, other| one.0 == other.0);
    let mut groups: Vec<Vec<usize>> = runs.map(|run| run.iter().map(|&(_, place)| place).collect()).collect();
    groups.sort_unstable_by_key(|group| group[0]);
    groups
}

/// A key for the ratio of two numbers that are not both zero.
fn ratio_key<T: Scalar>(one: T, other: T) -> Option<i64> {
    if one.is_zero() { (!other.is_zero()).then_some(i64::MAX) } else { Some((other / one).key()) }
}

/// The rows by the ratio of their entries in two columns, if at least half of them share theirs with another.
fn by_ratio<T: Scalar>(one: &[T], other: &[T], keys: &mut Vec<i64>) -> Option<Partition> {
    let keyed = || (0..one.len()).filter_map(|row| Some((row, ratio_key(one[row], other[row])?)));
    keys.clear();
    keys.extend(keyed().map(|(_, key)| key));
    keys.sort_unstable();
    let repeated: usize = keys.chunk_by(i64::eq).map(<[i64]>::len).filter(|&count| count > 1).sum();
    (2 * repeated >= one.len()).then(|| grouped(keyed()))
}

/// The classes of rows that are together in both partitions.
fn refined(one: &Partition, other: &Partition) -> Partition {
    let class_in = |partition: &Partition, row: usize| partition.iter().position(|class| class.contains(&row));
    let key = |row: usize| Some((class_in(one, row)? << 32 | class_in(other, row)?) as i64);
    grouped(one.iter().flatten().filter_map(|&row| Some((row, key(row)?))))
}

/// The likeliest partitions of the rows, from the ratios between pairs of columns.
fn partitions<T: Scalar>(matrix: &Matrix<T>) -> Vec<Partition> {
    let columns = matrix.transposed();
    let mut anchors: Vec<usize> = (0..matrix.columns).collect();
    anchors.sort_by_cached_key(|&column| (Reverse(nonzeros(columns.row(column))), mixed(0, column as i64)));
    let mut keys = Vec::new();
    let mut found = Vec::new();
    for &anchor in anchors.iter().take(ANCHORS) {
        let others = (0..matrix.columns).filter(|&other| other != anchor);
        found.extend(others.filter_map(|other| by_ratio(columns.row(anchor), columns.row(other), &mut keys)));
    }
    let rows_placed = |partition: &Partition| partition.iter().map(Vec::len).sum::<usize>();
    found.sort_by_cached_key(|partition| (partition.len(), Reverse(rows_placed(partition)), partition.clone()));
    found.dedup();
    found.retain(|partition| partition.len() > 1);

    let mut chosen: Vec<Partition> = vec![vec![(0..matrix.rows).collect()]];
    let of_each_size = found.chunk_by(|one, other| one.len() == other.len());
    let likeliest = of_each_size.flat_map(|alike| alike.iter().take(MOST_PARTITIONS_OF_A_SIZE));
    chosen.extend(likeliest.take(MOST_PARTITIONS).cloned());
    // Where every pair of columns gives two classes, a higher radix shows only in several pairs together.
    let mut finest = chosen[0].clone();
    for partition in found.iter().take(2 * MOST_PARTITIONS) {
        let finer = refined(&finest, partition);
        if finer.len() > finest.len() && 2 * finer.len() <= matrix.rows && rows_placed(&finer) == matrix.rows {
            finest = finer;
            if chosen.iter().all(|known| known.len() != finest.len()) {
                chosen.push(finest.clone());
            }
        }
    }
    chosen
}

/// The columns that are proportional within these rows. Columns of zeros are left out.
fn proportional_columns<T: Scalar>(matrix: &Matrix<T>, rows: &[usize]) -> Vec<Vec<usize>> {
    let direction = |column: usize| {
        let entries = rows.iter().map(|&row| matrix[[row, column]]);
        let pivot = entries.clone().find(|entry| !entry.is_zero())?;
        Some((column, entries.fold(0, |hash, entry| mixed(hash, (entry / pivot).key())) as i64))
    };
    grouped((0..matrix.columns).filter_map(direction))
}

/// Whether a row keeps the proportions that a class has within each group of columns, and is not just zero there.
fn fits<T: Scalar>(matrix: &Matrix<T>, row: usize, class: &[usize], groups: &[Vec<usize>]) -> bool {
    let mut is_supported = false;
    for group in groups.iter().filter(|group| group.len() > 1) {
        let Some(&model) = class.iter().find(|&&member| !matrix[[member, group[0]]].is_zero()) else { continue };
        let ratio = |column: usize| (matrix[[row, column]] / matrix[[model, column]]).key();
        if group.iter().any(|&column| ratio(column) != ratio(group[0])) {
            return false;
        }
        is_supported |= !matrix[[row, group[0]]].is_zero();
    }
    is_supported
}

/// The rectangles of each class. Rows in no class join one that they fit, and those left over make one more.
fn tiled<T: Scalar>(matrix: &Matrix<T>, mut classes: Partition) -> Vec<Vec<Rectangle>> {
    classes.retain(|class| class.len() > 1);
    let mut loose: Vec<usize> =
        (0..matrix.rows).filter(|row| !classes.iter().any(|class| class.contains(row))).collect();
    for class in &mut classes {
        if !loose.is_empty() {
            let groups = proportional_columns(matrix, class);
            let joining: Vec<usize> = loose.extract_if(.., |&mut row| fits(matrix, row, class, &groups)).collect();
            class.extend(joining);
        }
    }
    classes.extend((!loose.is_empty()).then_some(loose));
    let rectangles = |rows: Vec<usize>| {
        let groups = proportional_columns(matrix, &rows).into_iter();
        groups.map(|columns| Rectangle { rows: rows.clone(), columns }).collect()
    };
    classes.into_iter().map(rectangles).collect()
}

/// The two factors, where the first makes each rectangle's sum. With `hoists`, it also takes the factor that is common
/// to what is left of each class.
fn factors<T: Scalar>(matrix: &Matrix<T>, classes: &[Vec<Rectangle>], entries: Entries, hoists: bool) -> Factors<T> {
    let sums = classes.iter().map(Vec::len).sum();
    let mut first = Matrix::zeros(sums, matrix.columns);
    let mut second = Matrix::zeros(matrix.rows, sums);
    let mut next_sum = 0;
    for class in classes {
        let halves: Vec<[Vec<T>; 2]> = class.iter().map(|rectangle| rectangle.as_product(matrix, entries)).collect();
        let left_over = halves.iter().flat_map(|[_, uses]| uses.iter().copied());
        let common = if hoists { entries.common_factor(left_over) } else { 1.0.into() };
        for (rectangle, [weights, uses]) in class.iter().zip(halves) {
            for (&column, weight) in rectangle.columns.iter().zip(weights) {
                first[[next_sum, column]] = weight * common;
            }
            for (&row, weight) in rectangle.rows.iter().zip(uses) {
                second[[row, next_sum]] = weight / common;
            }
            next_sum += 1;
        }
    }
    vec![first, second]
}

impl Rectangle {
    /// The weights of the columns in the sum, and of the sum in the rows.
    fn as_product<T: Scalar>(&self, matrix: &Matrix<T>, entries: Entries) -> [Vec<T>; 2] {
        let column = |column: usize| self.rows.iter().map(move |&row| matrix[[row, column]]);
        let rows = self.rows.iter().copied();
        let pivot_row = rows.max_by_key(|&row| matrix[[row, self.columns[0]]].size_key()).unwrap_or(0);
        let pivots = self.columns.iter().map(|&place| matrix[[pivot_row, place]]);
        // The largest weight becomes one, since that choice is the same in every block of a Kronecker product.
        let merit = |&&place: &&usize| {
            let free = column(place).filter(|entry| entry.class() == 0).count();
            (matrix[[pivot_row, place]].size_key(), free, Reverse(place))
        };
        let lead = *self.columns.iter().max_by_key(merit).expect("a rectangle has a column");
        let unit = match entries {
            Entries::Exact => entries.common_factor(pivots.clone()),
            Entries::Real { .. } => matrix[[pivot_row, lead]],
        };
        let lead_weight = matrix[[pivot_row, lead]] / unit;
        [pivots.map(|pivot| pivot / unit).collect(), column(lead).map(|entry| entry / lead_weight).collect()]
    }
}

/// Both ways to factor by these rectangles, if they are large enough to be structure.
fn if_worthwhile<T: Scalar>(matrix: &Matrix<T>, classes: &[Vec<Rectangle>], entries: Entries) -> Vec<Factors<T>> {
    let uses = |rectangle: &Rectangle| {
        rectangle.rows.iter().filter(|&&row| !matrix[[row, rectangle.columns[0]]].is_zero()).count()
    };
    let left: usize = classes.iter().flatten().map(uses).sum();
    let are_many = classes.iter().flatten().count() > MOST_SUMS_A_LINE * (matrix.rows + matrix.columns);
    if are_many || left as f64 > MOST_LEFT * matrix.nonzeros() as f64 {
        return Vec::new();
    }
    let mut both: Vec<Factors<T>> = [false, true].map(|hoists| factors(matrix, classes, entries, hoists)).into();
    both.dedup();
    both
}

/// Factors from classes of rows.
pub(super) fn by_classes<T: Scalar>(matrix: &Matrix<T>, entries: Entries) -> Vec<Factors<T>> {
    let partitions = partitions(matrix).into_iter();
    partitions.flat_map(|partition| if_worthwhile(matrix, &tiled(matrix, partition), entries)).collect()
}

/// Factors from runs of rows of equal length. `places` has each row's place in the order as written. These are the
/// classes of a Kronecker product whose zeros hide them from `by_classes`.
pub(super) fn by_runs(matrix: &Matrix, places: &[usize], entries: Entries) -> Vec<Factors> {
    let lengths = (2..matrix.rows).filter(|&length| matrix.rows.is_multiple_of(length));
    let runs = |length: usize| grouped(places.iter().map(|place| (place / length) as i64).enumerate());
    lengths.flat_map(|length| if_worthwhile(matrix, &tiled(matrix, runs(length)), entries)).collect()
}

/// The most columns in which two rows are proportional and not zero.
fn proportional_part(one: &[f64], other: &[f64], counts: &mut FxHashMap<i64, usize>) -> Vec<usize> {
    let shared = (0..one.len()).filter(|&column| one[column] != 0.0 && other[column] != 0.0);
    let ratio = |column: usize| (other[column] / one[column]).key();
    counts.clear();
    let mut commonest = (1, 0);
    for key in shared.clone().map(ratio) {
        let count = counts.entry(key).or_insert(0);
        *count += 1;
        commonest = commonest.max((*count, key));
    }
    if commonest.0 < 2 { Vec::new() } else { shared.filter(|&column| ratio(column) == commonest.1).collect() }
}

/// Factors from rectangles that are taken greedily, the widest first.
pub(super) fn by_cover(matrix: &Matrix, entries: Entries) -> Vec<Factors> {
    if matrix.rows * matrix.entries.len() > MOST_WORK_OF_COVER {
        return Vec::new();
    }
    let mut rest = matrix.clone();
    let mut counts = FxHashMap::default();
    let pairs = (0..matrix.rows).flat_map(|one| (0..one).map(move |other| (one, other)));
    // Each pair waits with a bound on its width, which can only fall as entries are covered.
    let mut waiting: BinaryHeap<_> = pairs.map(|(one, other)| (usize::MAX, one, other)).collect();
    let mut rectangles = Vec::new();
    while let Some((bound, one, other)) = waiting.pop() {
        let columns = proportional_part(rest.row(one), rest.row(other), &mut counts);
        if columns.len() < 2 {
            continue;
        }
        if columns.len() < bound {
            waiting.push((columns.len(), one, other));
            continue;
        }
        let is_proportional = |&row: &usize| {
            let ratio = |column: usize| (rest[[row, column]] / rest[[one, column]]).key();
            let first = ratio(columns[0]);
            first != 0 && columns.iter().all(|&column| ratio(column) == first)
        };
        let rows: Vec<usize> = (0..matrix.rows).filter(is_proportional).collect();
        for &row in &rows {
            columns.iter().for_each(|&column| rest[[row, column]] = 0.0);
        }
        rectangles.push(Rectangle { rows, columns });
        waiting.push((bound, one, other));
    }
    for column in 0..matrix.columns {
        let rows: Vec<usize> = (0..matrix.rows).filter(|&row| rest[[row, column]] != 0.0).collect();
        if !rows.is_empty() {
            rectangles.push(Rectangle { rows, columns: vec![column] });
        }
    }
    if_worthwhile(matrix, &[rectangles], entries)
}
