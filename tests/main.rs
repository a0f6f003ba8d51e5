//! The product from outside: source in, and diagnostics, files and simulated HDL out.
#![expect(clippy::disallowed_methods, reason = "tests touch files, and check against the platform's own mathematics")]

mod benches;
mod data_files;
mod design_hardware;
mod design_reports;
mod designs;
mod diagnostics;
mod documents;
mod driver;
mod editor;
mod equivalence;
mod examples;
mod filters;
mod folding;
mod functions;
mod hardware;
mod layers;
mod limits;
mod names;
mod page;
mod parts;
mod pipelines;
mod polar;
mod random_designs;
mod random_operators;
mod recursive;
mod recursive_library;
mod released;
mod snapshots;
mod stages;
mod statistics;
mod support;
mod transforms;
mod wide;
mod workflow;
