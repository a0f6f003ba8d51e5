//! The amplitude that passes through given values at given frequencies, in Lagrange's barycentric form.

use std::f64::consts::PI;

use multiversion::multiversion;

use crate::phase::Shape;

/// A sum that is smaller than its terms by more than this has lost too many digits.
const MOST_CANCELLATION: f64 = 1e5;
const LANES: usize = 4;

/// The amplitude of linear-phase taps is `Shape::factor` times a polynomial in cos(πf). This holds that polynomial.
pub(crate) struct Interpolant {
    shape: Shape,
    nodes: Vec<f64>,
    /// 2^exponent / Π (xᵢ - xⱼ)
    pub weights: Vec<f64>,
    exponent: i32,
    /// The polynomial's value at each node.
    pub values: Vec<f64>,
}

impl Interpolant {
    /// The values start as zeros.
    pub fn new(shape: Shape, frequencies: impl Iterator<Item = f64>) -> Self {
        let nodes: Vec<f64> = frequencies.map(|frequency| libm::cos(PI * frequency)).collect();
        let product = |index: usize| {
            let before = Product::ONE.times_distances(nodes[index], &nodes[..index]);
            before.times_distances(nodes[index], &nodes[index + 1..])
        };
        let products: Vec<Product> = (0..nodes.len()).map(product).collect();
        let exponent = products.iter().map(|product| product.exponent).min().unwrap_or(0);
        let weight = |product: &Product| libm::ldexp(1.0 / product.mantissa, exponent - product.exponent);
        Self { shape, weights: products.iter().map(weight).collect(), exponent, values: vec![0.0; nodes.len()], nodes }
    }

    pub fn amplitude(&self, frequency: f64) -> f64 {
        self.polynomial(libm::cos(PI * frequency)) * self.shape.factor(frequency)
    }

    fn polynomial(&self, at: f64) -> f64 {
        let [numerator, denominator, size] = sums(at, &self.nodes, &self.weights, &self.values);
        if !size.is_finite() {
            return self.nodes.iter().position(|&node| node == at).map_or(f64::NAN, |node| self.values[node]);
        }
        if size <= MOST_CANCELLATION * denominator.abs() {
            return numerator / denominator;
        }
        // The denominator cancels away from a deep stop band. It equals 2^exponent / Π (x - xⱼ), which does not.
        let product = Product::ONE.times_distances(at, &self.nodes);
        libm::ldexp(numerator * product.mantissa, product.exponent - self.exponent)
    }

    /// The free taps that have this amplitude.
    pub fn taps(&self) -> Vec<f64> {
        self.shape.taps_of(|frequency| self.amplitude(frequency))
    }
}

/// With pull = weight / (at - node): the sums of pull × value, of pull, and of its magnitude. The order of the additions
/// is fixed, so wider vectors give the same bits.
#[multiversion(targets("x86_64+avx2"))]
fn sums(at: f64, nodes: &[f64], weights: &[f64], values: &[f64]) -> [f64; 3] {
    let mut numerator = [0.0; LANES];
    let mut denominator = [0.0; LANES];
    let mut size = [0.0; LANES];
    let mut add = |lane: usize, node: f64, weight: f64, value: f64| {
        let pull = weight / (at - node);
        numerator[lane] += pull * value;
        denominator[lane] += pull;
        size[lane] += pull.abs();
    };
    let [node_chunks, weight_chunks, value_chunks] = [nodes, weights, values].map(|all| all.as_chunks::<LANES>().0);
    for ((nodes, weights), values) in node_chunks.iter().zip(weight_chunks).zip(value_chunks) {
        for lane in 0..LANES {
            add(lane, nodes[lane], weights[lane], values[lane]);
        }
    }
    for index in node_chunks.len() * LANES..nodes.len() {
        add(0, nodes[index], weights[index], values[index]);
    }
    [numerator, denominator, size].map(|lanes| lanes.iter().sum())
}

/// The mantissa and the exponent are kept apart, since a product of distances leaves a float's range.
#[derive(Clone, Copy)]
struct Product {
    mantissa: f64,
    exponent: i32,
}

impl Product {
    const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    fn times_distances(mut self, at: f64, nodes: &[f64]) -> Self {
        for chunk in nodes.chunks(16) {
            let distances: f64 = chunk.iter().map(|node| at - node).product();
            let (mantissa, exponent) = libm::frexp(self.mantissa * distances);
            self = Self { mantissa, exponent: self.exponent + exponent };
        }
        self
    }
}
