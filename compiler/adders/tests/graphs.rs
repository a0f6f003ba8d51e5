use linc_adders::{Adder, Algorithm, Graph, Problem, Term, search};
use linc_numbers::{Effort, Int, Stop};

fn problem(matrix: &[Vec<i64>]) -> Problem {
    let matrix = matrix.iter().map(|row| row.iter().map(|&entry| entry.into()).collect()).collect();
    Problem::new(matrix, Effort::Fast)
}

/// Searches, and replays the graph on each unit vector.
fn solved(problem: &Problem) -> Graph {
    let graph = search(problem, &|graph| graph.adders.len() as u64, &Stop::default(), &mut |_| {});
    for column in 0..graph.inputs {
        let mut values: Vec<Int> = (0..graph.inputs).map(|input| Int::from(input == column)).collect();
        let positive = |values: &[Int], term: Term| &values[term.index()] << term.shift as usize;
        for adder in &graph.adders {
            values.push(match *adder {
                Adder::Sum(left, right) if right.negative => positive(&values, left) - positive(&values, right),
                Adder::Sum(left, right) => positive(&values, left) + positive(&values, right),
                Adder::Negation(node) => -&values[node],
            });
        }
        for (output, row) in graph.outputs.iter().zip(&problem.matrix) {
            assert_eq!(output.map_or(Int::ZERO, |term| positive(&values, term)), row[column], "{problem:?}");
        }
    }
    graph
}

fn random_matrix(random: &mut fastrand::Rng) -> Vec<Vec<i64>> {
    let (rows, columns, size) = (random.usize(1..7), random.usize(1..7), 1 << random.u32(0..14));
    let (low, high) = [(-size, size), (-size, 0), (0, size)][random.usize(..3)];
    (0..rows).map(|_| (0..columns).map(|_| random.i64(low..=high)).collect()).collect()
}

#[test]
fn every_method_computes_its_matrix() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let fast = problem(&random_matrix(&mut random));
        let adders = |problem: Problem| solved(&problem).adders.len();
        assert!(adders(Problem { effort: Effort::Normal, ..fast.clone() }) <= adders(fast.clone()));
        adders(Problem { algorithm: Algorithm::Binary, ..fast.clone() });
        adders(Problem { algorithm: Algorithm::Csd, ..fast });
    }
}

#[test]
fn every_depth_from_the_least_up_is_met() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..1500 {
        let free = problem(&random_matrix(&mut random));
        let limit = free.least_depth() + random.usize(0..2);
        assert!(solved(&Problem { max_depth: Some(limit), ..free.clone() }).depth() <= limit, "{free:?}");
    }
}

#[test]
fn known_counts_are_reached() {
    let constant = problem(&[vec![111_463]]);
    assert_eq!(solved(&Problem { algorithm: Algorithm::Binary, ..constant.clone() }).adders.len(), 10);
    assert_eq!(solved(&Problem { algorithm: Algorithm::Csd, ..constant }).adders.len(), 7);
    let sign = |i: u32, j: u32| if (i & j).count_ones() % 2 == 1 { -1 } else { 1 };
    let hadamard: Vec<Vec<i64>> = (0..8).map(|i| (0..8).map(|j| sign(i, j)).collect()).collect();
    assert_eq!(solved(&problem(&hadamard)).adders.len(), 24);
    assert_eq!(solved(&problem(&[vec![-3]])).adders.len(), 1);
    assert_eq!(solved(&problem(&[vec![1, 1], vec![-2, -2]])).adders.len(), 2);
}

#[test]
fn rows_that_are_cut_into_blocks_and_lines_stay_right() {
    let mut random = fastrand::Rng::with_seed(3);
    let wide: Vec<Vec<i64>> = (0..2).map(|_| (0..300).map(|_| random.i64(-999..999)).collect()).collect();
    let free = problem(&wide);
    assert_eq!(solved(&Problem { max_depth: Some(0), ..free.clone() }).depth(), free.least_depth());
    let huge = (0..110).fold(Int::ONE, |sum, _| (sum << 63) + random.i64(..));
    solved(&Problem { matrix: vec![vec![huge]], ..free });
}
