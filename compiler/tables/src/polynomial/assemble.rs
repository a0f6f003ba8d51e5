//! Turns a shape and its coefficients into a circuit: a table for each power, and Horner's rule.

use linc_circuit::{Circuit, Op, Operand, PARAMETER, WordId};
use linc_numbers::{Dyadic, FixedType, Int, IntExt};
use linc_prove::function::{Target, Window};

use super::PolynomialAim;
use super::fit::Fit;
use super::samples::{Samples, Segment};
use super::shape::{Lookup, Shape, power};
use crate::Words;

/// A word, and the exponent of its last bit's weight in ulp.
#[derive(Clone, Copy)]
struct Scaled {
    word: WordId,
    step: isize,
}

struct Assembler<'a> {
    words: Words,
    window: Window,
    target: &'a Target,
    aim: &'a PolynomialAim,
    samples: &'a Samples,
    shape: &'a Shape,
    fit: Fit,
}

/// The output is in ulp, and is neither clamped nor wrapped. `None` where a factor has come out too wide.
pub(super) fn assemble(target: &Target, aim: &PolynomialAim, samples: &Samples, shape: &Shape) -> Option<Circuit> {
    let words = Words::new(target.input);
    let window = Window::around(target.domain);
    let mut assembler = Assembler { words, window, target, aim, samples, shape, fit: Fit::rounded(samples, shape) };
    let degree = shape.degree();
    let mut product = match shape.lookup {
        Some(lookup) => assembler.looked_up(lookup),
        None => {
            let highest = assembler.coefficient(degree);
            assembler.times_offset(highest, degree)?
        }
    };
    for level in (1..degree).rev() {
        let sum = assembler.level(level, product);
        product = assembler.times_offset(sum, level)?;
    }
    let output = assembler.level(0, product).word;
    Some(assembler.words.finish(vec![output]))
}

fn in_steps(value: f64, step: isize) -> Int {
    Dyadic::of_float(libm::round(value * power(-step))).expect("a fitted value is finite").floor_at(0)
}

/// An entry that no input reads repeats the nearest before it, or else the first that is read.
fn filled(entries: Vec<Option<Int>>) -> Vec<Int> {
    let mut last = entries.iter().flatten().next().expect("a domain is not empty").clone();
    let fill = |entry: Option<Int>| {
        last = entry.unwrap_or_else(|| last.clone());
        last.clone()
    };
    entries.into_iter().map(fill).collect()
}

impl Assembler<'_> {
    /// Words that differ only in the number of their round may share hardware. The highest coefficient is in no round.
    fn name(&self, stem: &str, level: usize) -> String {
        match (self.shape.degree() - 1).checked_sub(level) {
            Some(round) => format!("{stem}_round{round}"),
            None => format!("{stem}{level}"),
        }
    }

    /// The top bits of the segment's number.
    fn address(&mut self, bits: usize) -> Option<WordId> {
        let top = self.window.bits as usize;
        (bits > 0).then(|| self.words.place(self.window, top - bits, top))
    }

    fn coefficient(&mut self, level: usize) -> Scaled {
        let step = self.shape.levels[level].coefficient_step;
        let entry = |(segment, coefficients): (&Option<_>, &Option<Vec<f64>>)| {
            let Segment { base, .. } = segment.as_ref()?;
            let own = in_steps(coefficients.as_ref()?[level], step);
            Some(if level == 0 { self.constant_term(own + base.shifted(-step), step) } else { own })
        };
        let entries = filled(self.samples.segments.iter().zip(&self.fit.coefficients).map(entry).collect());
        let address = Vec::from_iter(self.address(self.samples.address_bits));
        let name = self.name("coefficient", level);
        Scaled { word: self.words.table(&address, entries, &name), step }
    }

    /// An output that wraps has no use for higher bits.
    fn constant_term(&self, term: Int, step: isize) -> Int {
        let wraps = self.target.wraps && self.target.limits.is_none();
        if wraps { term.low_bits(self.target.output.width.saturating_add_signed(-step)) } else { term }
    }

    /// The offset's top bits, as a signed word.
    fn offset(&mut self, bits: usize) -> WordId {
        let top = self.samples.offset_bits;
        let is_upper = self.words.place(self.window, top - 1, top);
        let sign = self.words.complement(is_upper);
        let rest = self.words.place(self.window, top - bits, top - 1);
        let joined = self.words.join(vec![sign, rest], &format!("{PARAMETER}_centred{bits}"));
        let format = FixedType { signed: true, ..FixedType::unsigned(bits) };
        self.words.slice(joined, 0, format, &format!("{PARAMETER}_offset{bits}"))
    }

    fn looked_up(&mut self, lookup: Lookup) -> Scaled {
        let degree = self.shape.degree();
        let step = self.shape.product_step(degree);
        let cells = 1 << lookup.offset_bits;
        let middle = |cell: usize| 2.0 * cell as f64 / cells as f64 - 1.0 + self.shape.offset_loss(degree);
        let mut entries = Vec::new();
        for group in self.fit.coefficients.chunks(1 << (self.samples.address_bits - lookup.address_bits)) {
            let highest = group.iter().flatten().next().map(|coefficients| coefficients[degree]);
            entries.extend((0..cells).map(|cell| highest.map(|highest| in_steps(highest * middle(cell), step))));
        }
        let top = self.samples.offset_bits;
        let mut address = Vec::from_iter(self.address(lookup.address_bits));
        address.push(self.words.place(self.window, top - lookup.offset_bits, top));
        Scaled { word: self.words.table(&address, filled(entries), &format!("term{degree}")), step }
    }

    /// A factor's high part, and its low part where it is wider than a DSP block takes.
    fn parts(&mut self, word: WordId, block_bits: usize, name: &str) -> Option<Vec<Operand>> {
        let shift = self.words.format(word).signed_width().saturating_sub(block_bits);
        let mut parts =
            vec![Operand { word: self.words.scaled(word, -(shift as isize), &format!("{name}_high")), shift }];
        if shift > 0 {
            parts.push(self.words.slice(word, 0, FixedType::unsigned(shift), &format!("{name}_low")).into());
        }
        (shift < block_bits).then_some(parts)
    }

    fn times_offset(&mut self, factor: Scaled, level: usize) -> Option<Scaled> {
        let own = self.shape.levels[level];
        let offset = self.offset(own.offset_bits);
        let factors = self.parts(factor.word, own.block[0], &format!("level{level}"))?;
        let offsets = self.parts(offset, own.block[1], &format!("{PARAMETER}_offset{}", own.offset_bits))?;
        let mut tiles = Vec::new();
        for (one, other) in [(1, 0), (0, 1), (0, 0)] {
            let (Some(one), Some(other)) = (factors.get(one), offsets.get(other)) else { continue };
            let is_whole = factors.len() + offsets.len() == 2;
            let name = if is_whole { format!("product{level}") } else { format!("product{level}_tile{}", tiles.len()) };
            let word = self.words.product(one.word, other.word, &name);
            tiles.push(Scaled { word, step: self.shape.product_step(level) + (one.shift + other.shift) as isize });
        }
        tiles.into_iter().reduce(|sum, tile| self.sum(sum, tile, &format!("product{level}")))
    }

    fn sum(&mut self, one: Scaled, other: Scaled, name: &str) -> Scaled {
        let step = one.step.min(other.step);
        let [left, right] = [one, other].map(|side| Operand { word: side.word, shift: (side.step - step) as usize });
        Scaled { word: self.words.sum(left, right, name), step }
    }

    fn at_step(&mut self, own: Scaled, step: isize, name: &str) -> Scaled {
        Scaled { word: self.words.scaled(own.word, own.step - step, name), step }
    }

    /// The coefficient plus the product of the level above.
    fn level(&mut self, level: usize, mut product: Scaled) -> Scaled {
        let mut coefficient = self.coefficient(level);
        let step = self.shape.step(level);
        let aligned_bits =
            self.words.format(coefficient.word).signed_width() as isize + coefficient.step - product.step;
        let is_in_block = matches!(self.words.builder.word(product.word).op, Op::Product(..))
            && coefficient.step >= product.step
            && aligned_bits < self.aim.post_adder_bits as isize;
        if is_in_block {
            // A DSP block's own adder takes the product whole. The bits come out the same either way.
            coefficient = self.at_step(coefficient, product.step, &format!("coefficient{level}_aligned"));
        } else {
            let kept = coefficient.step.min(step).max(product.step);
            product = self.at_step(product, kept, &format!("product{}_cut", level + 1));
        }
        let sum = self.sum(coefficient, product, &self.name("sum", level));
        self.at_step(sum, step, &format!("level{level}"))
    }
}
