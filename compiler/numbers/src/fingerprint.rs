//! Hashes long enough to stand for the value.

use std::hash::Hash;

use siphasher::sip128::{Hasher128, SipHasher13};

/// It differs between platforms, so it may identify a value but never order or seed anything.
pub fn fingerprint(value: &(impl Hash + ?Sized)) -> u128 {
    let mut hasher = SipHasher13::new();
    value.hash(&mut hasher);
    hasher.finish128().as_u128()
}
