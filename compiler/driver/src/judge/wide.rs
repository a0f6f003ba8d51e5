//! Why a function whose inputs are too many to visit has no circuit.

use linc_lang::{Code, Mend, Metric, NodeId, Problem, SettingId};
use linc_numbers::describe_rational;
use linc_spec::{Obstacle, Operation, TableMethod};

use super::Judge;

const FEWER_INPUTS: &str = "narrow the input type or the `domain` to 2^24 inputs";

impl Judge<'_> {
    fn place_of_promise(&self, is_it: impl Fn(&Metric) -> bool) -> Option<NodeId> {
        self.promises.iter().find(|promise| is_it(&promise.metric)).map(|promise| promise.node)
    }

    /// For what only a visit to every input can prove.
    pub(super) fn too_many_inputs(&self) -> Problem {
        let promise = self.place_of_promise(|metric| matches!(metric, Metric::Monotonic | Metric::Statistic(_)));
        let subject = if promise.is_some() { "this promise is" } else { "this function is" };
        let message = format!("{subject} proved exhaustively, and the number of inputs exceeds the limit for that");
        self.problem(Code::Limit, promise.unwrap_or_else(|| self.place_of(&[SettingId::Domain])), message)
            .note("an exhaustive proof covers up to 2^24 inputs, each below 2^61, and up to 2^25 values of all the outputs")
            .help(FEWER_INPUTS)
    }

    pub(super) fn too_fine_for_segments(&self) -> Problem {
        let promise = self.place_of_promise(|metric| matches!(metric, Metric::Error(_)));
        let message = "a function that is proved by segments must be allowed an error of 0.51 ulp or more";
        self.problem(Code::Limit, promise.unwrap_or_else(|| self.place_of(&[SettingId::Value])), message)
            .note("rounding alone takes 0.5 ulp, and a proof by segments cannot tell which way each value rounds")
            .note("it is the proof for more than 2^24 inputs, and for any input past 2^61")
            .help(format!("allow more error, or {FEWER_INPUTS}"))
    }

    pub(super) fn unprovable(&self, input: i128, obstacle: Obstacle) -> Problem {
        let input = describe_rational(&self.spec.inputs[0].value_of(&input.into()));
        let (cause, remedy) = match obstacle {
            Obstacle::Breaks => ("it has too many jumps or corners", "take the jumps out of the `value`"),
            Obstacle::Bends => ("it bends too fast for its output's step", "give the output fewer fractional bits"),
            Obstacle::Circuit => ("its circuit has too many segments", "give the output fewer fractional bits"),
        };
        self.problem(
            Code::Limit,
            self.place_of(&[SettingId::Value]),
            format!("this cannot be proved by segments: {cause}"),
        )
        .note(format!("the proof reached its limit at the input {input}"))
        .help(format!("{remedy}, or {FEWER_INPUTS}, which can be proved exhaustively"))
    }

    /// `multipliers` are the fewest with which a polynomial was found.
    pub(super) fn no_route(&self, multipliers: Option<usize>) -> Problem {
        let problem = |places: &[SettingId], message: String| self.problem(Code::Limit, self.place_of(places), message);
        let too_large = "no table of up to 2^24 inputs holds this function to its error";
        let is_of_tables =
            matches!(self.spec.operation(), Operation::Function(function) if function.method != TableMethod::Auto);
        if let Some(needed) = multipliers {
            let count = if needed == 1 { "1 multiplier".into() } else { format!("{needed} multipliers") };
            problem(&[SettingId::Multipliers, SettingId::Value], format!("{too_large}, and a polynomial needs {count}"))
                .help(format!(
                    "write `multipliers = {needed}`, allow more `cycles`, or give the output fewer fractional bits"
                ))
                .mend(Mend::Set(SettingId::Multipliers, needed.to_string()))
        } else if is_of_tables {
            problem(&[SettingId::Method], too_large.into())
                .help("remove `method` and allow `multipliers`, or give the output fewer fractional bits")
        } else if self.spec.target.multiplier().is_none() {
            problem(&[SettingId::Target], format!("{too_large}, and this part has no multiplier for a polynomial"))
                .help("give the output fewer fractional bits, or target an FPGA with DSP blocks")
        } else {
            problem(&[SettingId::Value], format!("{too_large}, and linc finds no polynomial that does"))
                .note("a polynomial has a degree of up to 6, on up to 4,096 segments, between up to 8 jumps or corners")
                .help("give the output fewer fractional bits, or narrow the `domain`")
        }
    }
}
