//! A way to build a function: some range reductions, and tables or a polynomial for what they leave.

use linc_circuit::Circuit;
use linc_numbers::{FixedType, Stop};
use linc_spec::{Function, Goals, Spec};
use linc_tables::{Words, products_in};

use super::normalisation::Normalisation;
use super::reflection::Reflection;
use super::split;
use super::truncation::Truncation;

#[derive(Clone)]
pub(super) struct Route {
    pub way: Way,
    /// A guess at its cost in LUTs, by which the routes that are worth building are picked.
    pub rough_luts: f64,
}

#[derive(Clone)]
pub(super) enum Way {
    /// They are yet to be searched.
    Tables(Truncation),
    Polynomial(Circuit),
    Reflected(Reflection, Box<Route>),
    Normalised(Normalisation, Box<Route>),
    /// One route for the inputs below `at`, and one for the others.
    Split {
        input: FixedType,
        at: i128,
        sides: Box<[Route; 2]>,
    },
    /// A route for each output.
    Apart(Vec<Route>),
}

/// What the table search needs to know.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub spec: &'a Spec,
    pub function: &'a Function,
    pub stop: &'a Stop,
}

/// The caps on each of some parts side by side, which so many adders go before or after.
fn caps_within(caps: &Goals, adders: usize, parts: usize) -> Goals {
    Goals {
        adders: caps.adders.map(|cap| cap.saturating_sub(adders) / parts),
        depth: caps.depth.map(|cap| cap.saturating_sub(adders)),
        table_bits: caps.table_bits.map(|cap| cap / parts),
        ..caps.clone()
    }
}

impl Route {
    fn parts(&self) -> &[Self] {
        match &self.way {
            Way::Tables(_) | Way::Polynomial(_) => &[],
            Way::Reflected(_, core) | Way::Normalised(_, core) => std::slice::from_ref(core),
            Way::Split { sides, .. } => &sides[..],
            Way::Apart(outputs) => outputs,
        }
    }

    pub fn products(&self) -> usize {
        match &self.way {
            Way::Polynomial(circuit) => products_in(circuit),
            _ => self.parts().iter().map(Self::products).sum(),
        }
    }

    /// Whether building it takes a search.
    pub fn has_tables(&self) -> bool {
        matches!(self.way, Way::Tables(_)) || self.parts().iter().any(Self::has_tables)
    }

    /// Whether a port's own type and limits have been kept to.
    pub fn is_fitted(&self, port: usize) -> bool {
        match &self.way {
            Way::Apart(outputs) => outputs[port].is_fitted(0),
            Way::Tables(truncation) => truncation.is_clamped,
            _ => false,
        }
    }

    /// Its outputs are in ulp. `None` where the table search finds nothing.
    pub fn circuit(&self, context: Context, caps: &Goals) -> Option<Circuit> {
        let parts = |adders: usize| {
            let caps = caps_within(caps, adders, self.parts().len());
            self.parts().iter().map(|part| part.circuit(context, &caps)).collect::<Option<Vec<Circuit>>>()
        };
        match &self.way {
            Way::Tables(truncation) => truncation.circuit(context.spec, context.function, caps, context.stop),
            Way::Polynomial(circuit) => Some(circuit.clone()),
            Way::Reflected(reflection, _) => Some(reflection.around(&parts(reflection.adders())?[0])),
            Way::Normalised(normalisation, _) => Some(normalisation.around(&parts(normalisation.adders())?[0])),
            Way::Split { input, at, .. } => Some(split::around(*input, *at, &parts(1)?)),
            Way::Apart(_) => Some(side_by_side(&parts(0)?)),
        }
    }
}

fn side_by_side(outputs: &[Circuit]) -> Circuit {
    let mut words = Words::new(outputs[0].inputs[0]);
    let append = |(port, circuit)| words.append(circuit, Words::INPUT, &format!("y{port}_"))[0];
    let outputs = outputs.iter().enumerate().map(append).collect();
    words.finish(outputs)
}
