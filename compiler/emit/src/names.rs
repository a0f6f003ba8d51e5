//! Names that are unique when case is ignored.

use linc_circuit::PARAMETER;
use linc_spec::is_reserved;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Names {
    parameter: String,
    taken: FxHashSet<String>,
    /// How many names have wanted each stem.
    repeats: FxHashMap<String, usize>,
}

impl Names {
    pub fn new<'a>(parameter: &str, reserved: impl IntoIterator<Item = &'a str>) -> Self {
        let taken = reserved.into_iter().map(str::to_ascii_lowercase).collect();
        Self { parameter: parameter.into(), taken, repeats: FxHashMap::default() }
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = wanted.replace(PARAMETER, &self.parameter);
        let stem = if stem.is_empty() || stem.starts_with('_') { format!("constant{stem}_value") } else { stem };
        let mut name = stem.clone();
        while is_reserved(&name) || !self.taken.insert(name.to_ascii_lowercase()) {
            let count = self.repeats.entry(stem.clone()).or_insert(1);
            *count += 1;
            name = format!("{stem}_v{count}");
        }
        name
    }
}
