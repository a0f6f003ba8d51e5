//! Finds the narrowest words, on the fewest DSP blocks, with which some segments keep to the tolerance.

use super::PolynomialAim;
use super::fit::Fit;
use super::samples::{COARSEST_STEP, Samples};
use super::shape::{Level, Lookup, Shape, order, power, tilings};

/// A cause of error is of no account once it is under this share of the room for all of them.
const AMPLE: f64 = 1.0 / 64.0;
const MOST_BLOCKS_A_PRODUCT: usize = 3;

/// One word that can lose a bit.
#[derive(Clone, Copy)]
enum Word {
    Coefficient(usize),
    Level(usize),
    Offset(usize),
}

pub(super) struct Sizer<'a> {
    pub samples: &'a Samples,
    pub aim: &'a PolynomialAim,
}

impl Sizer<'_> {
    /// `exact` is the fit with no rounding. `None` where the DSP blocks are too few or too narrow.
    pub fn shape(&self, exact: &Fit, degree: usize, lookup: Option<Lookup>) -> Option<Shape> {
        let products = 1..=degree - usize::from(lookup.is_some());
        let mut blocks = vec![1; degree + 1];
        while blocks[products.clone()].iter().sum::<usize>() <= self.aim.products {
            let widest = self.widest(exact, lookup, &blocks);
            if self.is_within_tolerance(&widest) {
                let coefficients = (0..=degree).map(Word::Coefficient).collect();
                let operands = (1..degree).map(Word::Level).chain(products.map(Word::Offset)).collect();
                // A coefficient's bit is a column of a table, and so is worth the most.
                return Some(self.narrowed(self.narrowed(widest, coefficients), operands));
            }
            let can_grow = products.clone().filter(|&level| blocks[level] < MOST_BLOCKS_A_PRODUCT);
            let noisiest = can_grow.max_by(|&one, &other| widest.noise(one).total_cmp(&widest.noise(other)))?;
            blocks[noisiest] += 1;
        }
        None
    }

    fn is_within_tolerance(&self, shape: &Shape) -> bool {
        let noise: f64 = (0..=shape.degree()).map(|level| shape.noise(level)).sum();
        noise < self.aim.tolerance && noise + Fit::rounded(self.samples, shape).error < self.aim.tolerance
    }

    /// Every word has all the bits that are of any use, if its DSP blocks take them.
    fn widest(&self, exact: &Fit, lookup: Option<Lookup>, blocks: &[usize]) -> Shape {
        let degree = blocks.len() - 1;
        let ample = self.aim.room() * AMPLE;
        let finest = order(ample).min(COARSEST_STEP);
        let level = |level: usize| {
            // Rounding a coefficient moves the lower ones too, each by up to its step.
            let of_rounding =
                if lookup.is_some() && level == degree { 0.0 } else { self.aim.room() * power(degree as isize + 2) };
            let magnitude = (level..=degree).map(|own| exact.greatest(own)).sum::<f64>() + of_rounding;
            let useful_bits = (order(magnitude / ample).max(2) as usize).min(self.samples.offset_bits);
            let tiled = |(block, [level_bits, offset_bits]): ([usize; 2], [usize; 2])| {
                let is_multiplied = level > 0 && (lookup.is_none() || level < degree);
                let step = if is_multiplied { finest.max(order(magnitude) + 1 - level_bits as isize) } else { finest };
                let coefficient_step = if level == degree { step } else { finest };
                Level { magnitude, coefficient_step, step, offset_bits: useful_bits.min(offset_bits), block }
            };
            let noise = |own: &Level| {
                let of_offset = power(-(own.offset_bits as isize)) - power(-(self.samples.offset_bits as isize));
                power(own.step - 1) + magnitude * of_offset
            };
            let each = tilings(self.aim.multiplier, blocks[level]).into_iter().map(tiled);
            each.min_by(|one, other| noise(one).total_cmp(&noise(other))).expect("there is a tiling")
        };
        Shape { levels: (0..=degree).map(level).collect(), offset_bits: self.samples.offset_bits, lookup }
    }

    /// Takes one bit after another from the word where it adds least to the error, until none can lose any more.
    fn narrowed(&self, mut shape: Shape, mut words: Vec<Word>) -> Shape {
        let cheapest = |shape: &Shape, words: &[Word]| {
            (0..words.len()).min_by(|&one, &other| price(shape, words[one]).total_cmp(&price(shape, words[other])))
        };
        while let Some(place) = cheapest(&shape, &words) {
            match without_a_bit(&shape, words[place]).filter(|narrower| self.is_within_tolerance(narrower)) {
                Some(narrower) => shape = narrower,
                None => drop(words.remove(place)),
            }
        }
        shape
    }
}

/// About what a word's last bit takes off the error.
fn price(shape: &Shape, word: Word) -> f64 {
    match word {
        Word::Coefficient(level) if level == 0 || shape.is_looked_up(level) => {
            power(shape.levels[level].coefficient_step - 1)
        }
        // The lower coefficients make up for all but Chebyshev's polynomial of this degree.
        Word::Coefficient(level) => power(shape.levels[level].coefficient_step - level as isize),
        Word::Level(level) => power(shape.levels[level].step - 1),
        Word::Offset(level) => shape.levels[level].magnitude * power(-(shape.levels[level].offset_bits as isize)),
    }
}

fn without_a_bit(shape: &Shape, word: Word) -> Option<Shape> {
    let mut narrower = shape.clone();
    let coarser = |step: isize| (step < COARSEST_STEP).then_some(step + 1);
    match word {
        Word::Coefficient(level) => {
            narrower.levels[level].coefficient_step = coarser(shape.levels[level].coefficient_step)?
        }
        Word::Level(level) => narrower.levels[level].step = coarser(shape.levels[level].step)?,
        Word::Offset(level) => {
            narrower.levels[level].offset_bits = Some(shape.levels[level].offset_bits - 1).filter(|&bits| bits >= 2)?;
        }
    }
    Some(narrower)
}
