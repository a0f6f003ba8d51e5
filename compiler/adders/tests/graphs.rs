mod factors;

use linc_adders::{Adder, Algorithm, BitPrice, Cost, Graph, Heuristic, Prices, Problem, Term, search};
use linc_numbers::{Effort, Int, IntExt, Stop};
use linc_spec::Pipeline;

/// Keeps a halved term whole.
const HEADROOM: usize = 64;

fn problem(matrix: &[Vec<i64>]) -> Problem {
    let matrix = matrix.iter().map(|row| row.iter().map(|&entry| entry.into()).collect()).collect();
    Problem::new(matrix, Effort::Fast)
}

fn solved(problem: &Problem) -> Graph {
    let graph = search(problem, &Cost::in_adders, &Stop::default(), &mut |_| {});
    check(problem, &graph);
    graph
}

/// Replays the graph on each unit vector.
fn check(problem: &Problem, graph: &Graph) {
    for column in 0..graph.inputs {
        let mut values: Vec<Int> = (0..graph.inputs).map(|input| Int::from(input == column) << HEADROOM).collect();
        let positive = |values: &[Int], term: Term| values[term.index()].shifted(term.shift as isize);
        for adder in &graph.adders {
            values.push(match *adder {
                Adder::Sum(left, right) if right.negative => positive(&values, left) - positive(&values, right),
                Adder::Sum(left, right) => positive(&values, left) + positive(&values, right),
                Adder::Negation(node) => -&values[node],
            });
        }
        for (output, row) in graph.outputs.iter().zip(&problem.matrix) {
            let found = output.map_or(Int::ZERO, |term| positive(&values, term)) >> HEADROOM;
            assert_eq!(if problem.parity { found.low_bits(1) } else { found }, row[column], "{problem:?}");
        }
    }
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
fn regrouping_keeps_every_rule() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..120 {
        let (parity, mut matrix) = (random.u8(..4) == 0, random_matrix(&mut random));
        matrix.iter_mut().flatten().filter(|_| parity).for_each(|entry| *entry &= 1);
        let free = Problem { parity, effort: Effort::Normal, may_halve: random.bool(), ..problem(&matrix) };
        let max_depth = random.bool().then(|| free.least_depth() + random.usize(0..3));
        let graph = solved(&Problem { max_depth, minds_shape: random.bool(), ..free.clone() });
        let halves = |adder: &Adder| matches!(adder, Adder::Sum(left, right) if left.shift.min(right.shift) < 0);
        assert!(max_depth.is_none_or(|limit| graph.depth() <= limit), "{free:?}");
        assert!(free.may_halve || !graph.adders.iter().any(halves), "{free:?}");
    }
}

#[test]
fn every_graph_of_the_priced_searches_is_right() {
    let mut random = fastrand::Rng::with_seed(6);
    for round in 0..150 {
        let mut matrix = random_matrix(&mut random);
        if random.bool() {
            matrix.iter_mut().for_each(|row| row.truncate(1));
        }
        let pipelines = [None, Some(Pipeline::Every(1)), Some(Pipeline::Every(2)), Some(Pipeline::Stages(3))];
        let prices = Prices {
            inputs: matrix[0].iter().map(|_| [[-128.0, 127.0], [0.0, 1.0]][random.usize(..2)]).collect(),
            adder: 0,
            logic_bit: BitPrice { adding: 16, subtracting: 28 },
            registered_logic_bit: BitPrice { adding: 1, subtracting: 2 },
            register_bit: 16,
            pipeline: pipelines[random.usize(..4)],
            shares_low_bits: random.bool(),
        };
        let effort = if round % 15 == 0 { Effort::Normal } else { Effort::Fast };
        let free = Problem { prices: Some(prices), effort, may_halve: random.bool(), ..problem(&matrix) };
        let limited = Problem { max_depth: random.bool().then(|| free.least_depth()), ..free };
        let checked_cost = |graph: &Graph| {
            check(&limited, graph);
            let is_buildable = |adder: &Adder| !matches!(adder, Adder::Sum(left, _) if left.negative);
            assert!(graph.adders.iter().all(is_buildable) && graph.outputs.iter().flatten().all(|term| !term.negative));
            Cost::in_adders(graph)
        };
        let graph = search(&limited, &checked_cost, &Stop::default(), &mut |_| {});
        assert!(limited.max_depth.is_none_or(|limit| graph.depth() <= limit), "{limited:?}");
    }
}

#[test]
fn auto_is_a_tenth_below_the_papers_methods_on_a_dense_matrix() {
    let mut random = fastrand::Rng::with_seed(5);
    let matrix: Vec<Vec<i64>> = (0..10).map(|_| (0..10).map(|_| random.i64(-128..128)).collect()).collect();
    let found = [Algorithm::Auto, Algorithm::Lefevre(Heuristic::Graph)].map(|algorithm| adders_by(algorithm, &matrix));
    assert!(10 * found[0] <= 9 * found[1], "{found:?}");
}

#[test]
fn known_counts_are_reached() {
    let constant = problem(&[vec![111_463]]);
    assert_eq!(solved(&Problem { algorithm: Algorithm::Binary, ..constant.clone() }).adders.len(), 10);
    assert_eq!(solved(&Problem { algorithm: Algorithm::Csd, ..constant }).adders.len(), 7);
    let sign = |i: u32, j: u32| if (i & j).count_ones() % 2 == 1 { -1 } else { 1 };
    let hadamard: Vec<Vec<i64>> = (0..8).map(|i| (0..8).map(|j| sign(i, j)).collect()).collect();
    assert!(solved(&problem(&hadamard)).adders.len() <= 24);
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

fn adders_by(algorithm: Algorithm, matrix: &[Vec<i64>]) -> usize {
    solved(&Problem { algorithm, effort: Effort::Normal, ..problem(matrix) }).adders.len()
}

fn table(size: usize, entry: impl Fn(usize, usize) -> i64) -> Vec<Vec<i64>> {
    (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect()
}

fn cosine(k: usize, n: usize) -> f64 {
    libm::cos(std::f64::consts::PI * ((2 * n + 1) * k) as f64 / 16.0) / if k == 0 { 8f64.sqrt() } else { 2.0 }
}

#[test]
fn the_papers_methods_reach_the_papers_figures() {
    let lefevre = [Heuristic::Random, Heuristic::Graph, Heuristic::Optimal].map(Algorithm::Lefevre);
    assert!(adders_by(Algorithm::Bernstein, &[vec![111_463]]) <= 5);
    assert_eq!(lefevre.map(|algorithm| adders_by(algorithm, &[vec![111_463]])), [4; 3]);
    assert!(adders_by(Algorithm::Pairwise, &[vec![815], vec![621], vec![831], vec![105]]) <= 11);
    assert_eq!(adders_by(Algorithm::Pairwise, &table(8, |i, j| 1 - 2 * i64::from((i & j).count_ones() % 2))), 24);
    for (bits, published) in [(8, 58), (12, 70), (16, 90), (24, 120)] {
        let found = adders_by(lefevre[0], &table(8, |k, n| (cosine(k, n) * f64::from(1 << bits)).round() as i64));
        assert!(found.abs_diff(published) * 10 <= published, "{bits} bits: {found}");
    }
    let found = adders_by(
        lefevre[1],
        &table(64, |i, j| (cosine(j / 8, i / 8) * cosine(j % 8, i % 8) * 16384.0).round() as i64),
    );
    assert!(found <= 1147, "{found}");
}

#[test]
fn one_constant_is_optimal() {
    let cost = |constant: i64| {
        let problem = problem(&[vec![constant]]);
        let found = solved(&problem).adders.len();
        assert_eq!(found, problem.least_adders(), "{constant}");
        found
    };
    let costs: Vec<usize> = (1..700).step_by(2).map(cost).collect();
    assert_eq!(
        [1, 2, 3, 4].map(|adders| 2 * costs.iter().position(|&cost| cost == adders).unwrap() + 1),
        [3, 11, 43, 683]
    );
    // The second needs a sum that is halved.
    assert_eq!([14_709, 39_757].map(cost), [5, 4]);
    let mut random = fastrand::Rng::with_seed(1);
    assert!((0..20).all(|_| cost(random.i64(1..1 << 19)) <= 5));
}

#[test]
fn the_lower_bound_is_never_beaten() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let problem = problem(&random_matrix(&mut random));
        assert!(problem.least_adders() <= solved(&problem).adders.len(), "{problem:?}");
    }
}

#[test]
fn xors_cancel() {
    let xors = |matrix: &[Vec<i64>]| solved(&parity_problem(matrix)).adders.len();
    let mix_columns = over_bytes(0x11b, |i, j| [2, 3, 1, 1][(4 + j - i) % 4]);
    let monomials = || (0..16usize).filter(|mask| mask.count_ones() <= 2);
    let reed_muller: Vec<Vec<i64>> =
        (0..16).map(|point| monomials().map(|mask| i64::from(point & mask == mask)).collect()).collect();
    let found = [xors(&mix_columns), xors(&reed_muller)];
    assert!(found[0] <= 94 && found[1] <= 43, "{found:?}");
}

fn parity_problem(matrix: &[Vec<i64>]) -> Problem {
    Problem { parity: true, effort: Effort::Normal, ..problem(matrix) }
}

/// The bits of a 4×4 matrix over the field of 256 elements that has this polynomial.
fn over_bytes(polynomial: usize, entry: impl Fn(usize, usize) -> usize) -> Vec<Vec<i64>> {
    let doubled = |byte: usize| (byte << 1) ^ ((byte >> 7) * polynomial);
    let shifted = |byte: usize, places: usize| (0..places).fold(byte, |byte, _| doubled(byte));
    table(32, |i, j| (shifted(entry(i / 8, j / 8), j % 8) >> (i % 8) & 1) as i64)
}

#[test]
fn xors_find_the_layers_of_dense_matrices() {
    let hadamard = over_bytes(0x11d, |i, j| [1, 2, 4, 6][i ^ j]);
    let inverse_mix_columns = over_bytes(0x11b, |i, j| [14, 11, 13, 9][(4 + j - i) % 4]);
    let found = [hadamard, inverse_mix_columns].map(|matrix| solved(&parity_problem(&matrix)).adders.len());
    assert!(found[0] <= 97 && found[1] <= 91, "{found:?}");
}

#[test]
fn xors_keep_the_depth_with_lines_that_repeat_or_are_empty() {
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..40 {
        // Each line is a copy of one of a few, of which the first is empty.
        let mut source = |_| random.usize(..9);
        let [rows, columns]: [Vec<usize>; 2] = [(0..11).map(&mut source).collect(), (0..9).map(&mut source).collect()];
        let bits = random.u128(..);
        let entry = |row: usize, column: usize| i64::from(row * column > 0 && bits >> (9 * row + column) & 1 == 1);
        let matrix: Vec<Vec<i64>> =
            rows.iter().map(|&row| columns.iter().map(|&column| entry(row, column)).collect()).collect();
        let free = parity_problem(&matrix);
        let max_depth = random.bool().then(|| free.least_depth() + random.usize(0..4));
        let depth = solved(&Problem { max_depth, ..free.clone() }).depth();
        assert!(max_depth.is_none_or(|limit| depth <= limit), "{free:?}");
    }
}
