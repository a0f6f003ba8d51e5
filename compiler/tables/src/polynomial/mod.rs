//! Piecewise polynomials on equal segments. The degree, the segments and the word lengths are searched together.

mod assemble;
mod fit;
mod samples;
mod shape;
mod sizing;

use linc_circuit::{Circuit, Op};
use linc_numbers::Stop;
use linc_prove::function::{Pieces, Window};
use linc_spec::MultiplierSize;

use self::assemble::assemble;
use self::fit::Fit;
use self::samples::Samples;
use self::shape::{Lookup, order};
use self::sizing::Sizer;

const MOST_DEGREE: usize = 6;
const MOST_ADDRESS_BITS: usize = 12;
/// More segments than the fewest leave room for narrower words, and may fill a block RAM at no cost.
const SIZES_OF_A_FAMILY: usize = 3;
/// Those that fill one LUT of six inputs, and larger ones.
const LOOKUPS: [Lookup; 3] = [
    Lookup { address_bits: 2, offset_bits: 4 },
    Lookup { address_bits: 4, offset_bits: 4 },
    Lookup { address_bits: 4, offset_bits: 5 },
];
/// The proof follows each cell of a lookup in each segment.
const MOST_BITS_WITH_LOOKUP: usize = 14;

pub struct PolynomialAim {
    /// In ulp, and above the half that rounding takes.
    pub tolerance: f64,
    /// The most that may be made, each in one DSP block.
    pub products: usize,
    pub multiplier: MultiplierSize,
    /// Those of the adder that a DSP block has after its multiplier, or 0.
    pub post_adder_bits: usize,
}

impl PolynomialAim {
    /// What the last rounding leaves of the tolerance.
    fn room(&self) -> f64 {
        self.tolerance - 0.5
    }
}

/// Polynomials that differ only in their number of segments.
struct Family {
    degree: usize,
    /// Whether a table stands in for the highest product.
    has_lookup: bool,
    /// No fewer are worth a try.
    address_bits: usize,
    found: usize,
}

pub fn products_in(circuit: &Circuit) -> usize {
    circuit.words.iter().filter(|word| matches!(word.op, Op::Product(..))).count()
}

/// Circuits that are likely to keep to the tolerance. Each has one output, in ulp, which is not clamped or wrapped.
pub fn polynomials(ideal: &Pieces, aim: &PolynomialAim, stop: &Stop) -> Vec<Circuit> {
    let family = |degree: usize, has_lookup: bool| Family { degree, has_lookup, address_bits: 0, found: 0 };
    let plain = (1..=MOST_DEGREE.min(aim.products)).map(|degree| family(degree, false));
    let mixed = (2..=MOST_DEGREE.min(aim.products + 1)).map(|degree| family(degree, true));
    let mut families: Vec<Family> = plain.chain(mixed).collect();
    // An offset has at least two bits.
    let window_bits = Window::around(ideal.target.domain).bits as usize;
    let mut circuits = Vec::new();
    for address_bits in 0..window_bits.saturating_sub(1).min(MOST_ADDRESS_BITS + 1) {
        let is_due = |family: &Family| family.address_bits <= address_bits && family.found < SIZES_OF_A_FAMILY;
        if stop.requested() || !families.iter().any(is_due) {
            continue;
        }
        let samples = Samples::new(ideal, address_bits);
        for family in families.iter_mut().filter(|family| is_due(family)) {
            let circuit = family.on(&samples, ideal, aim);
            family.found += usize::from(circuit.is_some());
            circuits.extend(circuit);
        }
    }
    circuits
}

impl Family {
    fn on(&mut self, samples: &Samples, ideal: &Pieces, aim: &PolynomialAim) -> Option<Circuit> {
        let plain = Fit::exact(samples, self.degree, None);
        if plain.error >= aim.room() {
            // At best, halving the segments divides the error by 2^(degree + 1).
            let halvings =
                if plain.error.is_finite() { order(plain.error / aim.room()) as usize / (self.degree + 1) } else { 0 };
            // That holds only once the segments are short beside the ideal's bends.
            self.address_bits = samples.address_bits + halvings.min(4 + samples.address_bits / 2);
            return None;
        }
        let build = |exact: &Fit, lookup: Option<Lookup>| {
            let shape = Sizer { samples, aim }.shape(exact, self.degree, lookup)?;
            assemble(&ideal.target, aim, samples, &shape).filter(|circuit| products_in(circuit) <= aim.products)
        };
        if !self.has_lookup {
            return build(&plain, None);
        }
        let fits = |lookup: &Lookup| {
            lookup.offset_bits <= samples.offset_bits
                && samples.address_bits + lookup.offset_bits <= MOST_BITS_WITH_LOOKUP
        };
        LOOKUPS.into_iter().filter(fits).find_map(|lookup| {
            let lookup = Some(Lookup { address_bits: lookup.address_bits.min(samples.address_bits), ..lookup });
            build(&Fit::exact(samples, self.degree, lookup), lookup)
        })
    }
}
