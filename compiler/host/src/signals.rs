pub(crate) struct HeldSignals;
impl HeldSignals {
    pub fn new() -> Self {
        Self
    }
}
