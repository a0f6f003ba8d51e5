//! The delays and structural adders around a filter's multiplier block, in both forms and at any rate.

use linc_adders::Graph;
use linc_circuit::{Circuit, Role, WordId};
use linc_numbers::{Int, IntExt, Rounding};
use linc_prove::linear::{LinearClaim, OutputClaim};
use linc_spec::{FilterForm, Lut, OUTPUT};
use rustc_hash::FxHashMap;

use crate::chain_cuts::{Chain, ChainCuts, chain_cuts};
use crate::datapath::{Datapath, Scaled};
use crate::trim::{Allowance, polished_trim};
use crate::trimmed::held_within;

/// One of the distinct vectors, and whether it is negated.
pub(crate) type Use = Option<(usize, bool)>;

/// A filter's taps, sorted into what the block must make and where each product goes.
pub(crate) struct Structure<'a> {
    claim: &'a LinearClaim,
    form: FilterForm,
    /// Transposed: for each output, what each link of its chain adds. Direct: one list, of each age's group.
    uses: Vec<Vec<Use>>,
    /// What the block computes.
    pub matrix: Vec<Vec<Int>>,
    /// Direct: whether the block gives each product apart, for structural adders to join.
    is_split: bool,
}

/// Each vector once, up to its sign.
#[derive(Default)]
struct Distinct {
    vectors: Vec<Vec<Int>>,
    places: FxHashMap<Vec<Int>, usize>,
}

impl Distinct {
    fn insert(&mut self, mut vector: Vec<Int>) -> Use {
        let negative = vector.iter().find(|entry| !entry.is_zero())?.negative();
        if negative {
            vector.iter_mut().for_each(|entry| *entry = -&*entry);
        }
        let add = |vector: &Vec<Int>| {
            self.vectors.push(vector.clone());
            self.vectors.len() - 1
        };
        Some((*self.places.entry(vector).or_insert_with_key(add), negative))
    }
}

pub(crate) fn product(products: &[Option<Scaled>], used: Use) -> Option<Scaled> {
    used.and_then(|(row, negative)| Some(products[row]?.negated_if(negative)))
}

impl<'a> Structure<'a> {
    pub fn new(claim: &'a LinearClaim, form: FilterForm) -> Self {
        let mut distinct = Distinct::default();
        let weight = |output: usize, age: usize| claim.outputs[output].weights.get(age).cloned().unwrap_or_default();
        let outputs = claim.outputs.len();
        let ages = claim.outputs[0].weights.len();
        let (uses, mut matrix): (_, Vec<Vec<Int>>) = match form {
            FilterForm::Transposed => {
                let phases = claim.resampling.stride();
                let mut link = |output: usize, link: usize| {
                    distinct.insert((0..phases.min(ages)).map(|phase| weight(output, link * phases + phase)).collect())
                };
                let uses = (0..outputs)
                    .map(|output| (0..ages.div_ceil(phases)).map(|at| link(output, at)).collect())
                    .collect();
                (uses, distinct.vectors)
            }
            FilterForm::Direct => {
                let group = |age: usize| distinct.insert((0..outputs).map(|output| weight(output, age)).collect());
                let uses: Vec<Use> = (0..ages).map(group).collect();
                // A group that is only ever subtracted keeps that sign in the block.
                let mut is_added = vec![false; distinct.vectors.len()];
                uses.iter().flatten().for_each(|&(group, negative)| is_added[group] |= !negative);
                let signed = |(vector, &is_added): (&Vec<Int>, &bool), output: usize| {
                    if is_added { vector[output].clone() } else { -&vector[output] }
                };
                let row =
                    |output: usize| distinct.vectors.iter().zip(&is_added).map(|group| signed(group, output)).collect();
                (vec![uses], (0..outputs).map(row).collect())
            }
        };
        if matrix.first().is_none_or(Vec::is_empty) {
            matrix = vec![vec![Int::ZERO]; matrix.len().max(1)];
        }
        Self { claim, form, uses, matrix, is_split: false }
    }

    /// The direct form with one multiplier a product, whose depth is that of one tap. The block is then a list of
    /// small problems, one for each column of `matrix`.
    pub fn split(self) -> Self {
        Self { is_split: true, ..self }
    }

    /// `graphs` has the block's one graph, or after `split` one for each column.
    pub fn circuit(&self, graphs: &[Graph]) -> Circuit {
        let mut path = Datapath::new(self.claim);
        let sums = match self.form {
            FilterForm::Transposed => {
                let products = self.products(&mut path, &graphs[0], 0);
                self.sums(&mut path, &self.chains(|_| &products))
            }
            FilterForm::Direct => self.direct(&mut path, graphs),
        };
        self.finish(path, sums)
    }

    /// The same with low bits dropped: within the block of a direct form, or from the input and the
    /// products of a transposed one.
    pub fn trimmed(&self, graph: &Graph, allowances: &[Allowance], lut: Lut) -> Option<Circuit> {
        let mut path = Datapath::new(self.claim);
        if self.form == FilterForm::Direct {
            let inputs = self.folded(&mut path);
            let plan = polished_trim(graph, &path.ranges(&inputs), allowances, lut)?;
            path.trimmed(graph, &inputs, &plan, |index| self.output_name(index));
            return Some(self.finish(path, Vec::new()));
        }
        let whole_products = self.products(&mut Datapath::new(self.claim), graph, 0);
        let (cuts, constants) =
            chain_cuts(self.claim, &self.chains(|_| &whole_products), graph.adders.len(), allowances)?;
        let ChainCuts { of_input, of_products, first_coarse_link } = cuts;
        let products = self.products(&mut path, graph, of_input);
        let [fine, coarse]: [Vec<_>; 2] = [of_products, of_products + 1]
            .map(|cut| products.iter().map(|whole| whole.map(|whole| path.without_low_bits(whole, cut))).collect());
        let sums = self.sums(&mut path, &self.chains(|link| if link < first_coarse_link { &fine } else { &coarse }));
        let output = |(output, offset): (&OutputClaim, Int)| OutputClaim {
            offset,
            limits: held_within(output),
            ..output.clone()
        };
        let outputs = self.claim.outputs.iter().zip(constants).map(output).collect();
        let claim = &LinearClaim { outputs, rounding: Rounding::Floor, ..self.claim.clone() };
        Some(self.finish(Datapath { builder: path.builder, claim }, sums))
    }

    fn finish(&self, mut path: Datapath, sums: Vec<Option<Scaled>>) -> Circuit {
        for (index, (sum, output)) in sums.into_iter().zip(&path.claim.outputs).enumerate() {
            path.output(sum, output, self.output_name(index));
        }
        path.finish()
    }

    fn output_name(&self, index: usize) -> String {
        if self.claim.outputs.len() == 1 { OUTPUT.into() } else { format!("phase{index}") }
    }

    /// The products of the input without its bits below `cut`.
    fn products(&self, path: &mut Datapath, graph: &Graph, cut: usize) -> Vec<Option<Scaled>> {
        let history = path.history(0, graph.inputs);
        let inputs: Vec<WordId> =
            history.into_iter().map(|word| path.without_low_bits(Scaled::of(word), cut).word).collect();
        let products = path.block(graph, &inputs, |row| format!("product{row}"));
        products
            .into_iter()
            .map(|product| product.map(|product| Scaled { shift: product.shift + cut, ..product }))
            .collect()
    }

    /// `products_at` gives the block's products as a link is to have them.
    fn chains<'p>(&self, products_at: impl Fn(usize) -> &'p [Option<Scaled>]) -> Vec<Chain> {
        let term = |(link, &used): (usize, &Use)| product(products_at(link), used);
        self.uses.iter().map(|links| links.iter().enumerate().map(term).collect()).collect()
    }

    fn sums(&self, path: &mut Datapath, chains: &[Chain]) -> Vec<Option<Scaled>> {
        let sum = |(index, links): (usize, &Chain)| {
            let prefix = if self.uses.len() == 1 { String::new() } else { format!("phase{index}_") };
            links.iter().enumerate().rev().fold(None, |later: Option<Scaled>, (link, &product)| {
                let later = later.map(|sum| path.delay(sum, format!("{prefix}after_tap{link}")));
                match later.zip(product) {
                    Some((later, product)) => {
                        Some(path.join(later, product, Role::Structural, format!("{prefix}from_tap{link}")))
                    }
                    None => later.or(product),
                }
            })
        };
        chains.iter().enumerate().map(sum).collect()
    }

    /// The sum of the ages that share each vector of taps.
    fn folded(&self, path: &mut Datapath) -> Vec<WordId> {
        let history = path.history(0, self.uses[0].len());
        let mut groups: Vec<Vec<(usize, bool)>> = vec![Vec::new(); self.matrix[0].len()];
        for (age, used) in self.uses[0].iter().enumerate() {
            used.iter().for_each(|&(group, negative)| groups[group].push((age, negative)));
        }
        let fold = |members: &Vec<(usize, bool)>| {
            let name = match members[..] {
                [(one, _), (other, _)] => format!("taps_{one}_and_{other}"),
                _ => format!("taps_like_{}", members.first().map_or(0, |member| member.0)),
            };
            let values = members.iter().map(|&(age, negative)| Scaled::of(history[age]).negated_if(negative));
            path.join_all(values.collect(), &name).map_or(history[0], |sum| sum.word)
        };
        groups.iter().map(fold).collect()
    }

    fn direct(&self, path: &mut Datapath, graphs: &[Graph]) -> Vec<Option<Scaled>> {
        let inputs = self.folded(path);
        if !self.is_split {
            return path.block(&graphs[0], &inputs, |index| self.output_name(index));
        }
        let multiply = |(column, graph): (usize, &Graph)| {
            path.block(graph, &inputs[column..=column], |_| format!("product{column}"))
        };
        let products: Vec<Vec<Option<Scaled>>> = graphs.iter().enumerate().map(multiply).collect();
        let sum = |index: usize| {
            let signed = |(column, products): (usize, &Vec<Option<Scaled>>)| {
                Some(products[index]?.negated_if(self.matrix[index][column].negative()))
            };
            path.join_all(
                products.iter().enumerate().filter_map(signed).collect(),
                &format!("{}_total", self.output_name(index)),
            )
        };
        (0..self.matrix.len()).map(sum).collect()
    }
}
