//! The smallest results that a randomised search has seen. It keeps several, since their signs may cost adders.

pub(crate) struct Smallest<T> {
    /// The size of every result that is kept.
    size: usize,
    pub results: Vec<T>,
}

impl<T> Smallest<T> {
    pub fn new() -> Self {
        Self { size: usize::MAX, results: Vec::new() }
    }

    /// The size of the results, or the greatest number while there are none.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether a result of this size belongs here. A size below all earlier ones drops the earlier results.
    pub fn admits(&mut self, size: usize) -> bool {
        if size < self.size {
            self.size = size;
            self.results.clear();
        }
        size == self.size
    }
}
