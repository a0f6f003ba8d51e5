//! What an operator must do, and how it meets the design around it. Every other part of linc speaks in these terms.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod bands;
mod built;
mod declaration;
pub mod design;
mod failure;
mod flow;
mod goals;
mod hdl_names;
mod interface;
mod metric;
mod spec;
mod statistic;
mod target;
mod timing;

pub use bands::{
    Band, Bands, FilterFailure, FilterMethod, FrequencyUnit, Level, MAX_DESIGNED_TAPS, MAX_ORDER, MAX_TAPS_WITH_COMBS,
    Request, Shortfall, Symmetry, Window,
};
pub use built::{AdderBound, Built, Transfer};
pub use declaration::{Declaration, OUTPUT, Port, is_output_name, port_name, port_names};
pub use failure::{Failure, Obstacle, SignalFailure};
pub use flow::{
    Coefficients, Coordinate, Curve, Filter, FilterForm, Flow, Function, Operation, Part, PartId, Section, Signal,
    TableMethod,
};
pub use goals::{ALGORITHMS, Algorithm, ErrorLimit, Goals, Heuristic, Minimize, Tolerance};
pub use hdl_names::{is_reserved, objection};
pub use interface::{Control, Interface, Pipeline, Reset};
pub use metric::{Count, Metric};
pub use spec::{Overflow, Spec};
pub use statistic::{MAX_INPUTS_FOR_STATISTICS, Statistic, StatisticLimit};
pub use target::{Capacity, Lut, MultiplierSize, Target};
pub use timing::{Cadence, MAX_MULTIPLIERS, Output, Timing};
