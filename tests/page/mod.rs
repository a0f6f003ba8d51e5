//! The review page, read back as a reviewer reads it.

mod browser;
mod circuits;
mod interface;
mod plots;
mod promises;
mod reading;
