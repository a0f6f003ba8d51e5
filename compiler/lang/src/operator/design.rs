//! Reads a design: its parameters and `let` lines, then its value, then the settings that depend on its rates.

use std::sync::Arc;

use linc_numbers::{Effort, Real, Resampling, fingerprint};
use linc_spec::design::{Design, MAX_SIGNALS, Node, SignalId};
use linc_spec::{Flow, Operation, Pipeline, Spec, Timing};

use super::finish::{Finish, formats_in, output_formats, outputs_in, without_control};
use super::timing::in_hertz;
use super::whole::shares_hardware;
use super::{Operator, Reader, promises};
use crate::body::Parameter;
use crate::design::{Graph, Outputs, Trace};
use crate::eval::{Evaluator, Outcome, raise};
use crate::{Code, SettingId, Statement, Value};

/// So that the warnings leave room for the errors.
const MOST_UNUSED_NAMES: usize = 20;

/// Adds a parameter's ports to the design and to the trace alike. Its value has the shape of its type.
fn add_ports(evaluator: &mut Evaluator, ports: &mut Design, name: &str, written: &Value) -> Outcome {
    let (types, is_control) = without_control(written);
    let formats = formats_in(types)?;
    if ports.signals.len() + formats.len() > MAX_SIGNALS {
        return Err(raise(Code::Limit, "the parameters exceed the limit of 65,536 signals"));
    }
    let signals = formats.iter().map(|&format| evaluator.record(Node::Port(format))).collect::<Outcome<Vec<_>>>()?;
    ports.add_parameter(&formats, is_control);
    let mut signals = signals.into_iter().map(Value::Signal);
    let value = evaluator.map_leaves(types, &mut |_, _| Ok(signals.next().expect("each type has a port")))?;
    evaluator.trace()?.name(name, &value);
    Ok(value)
}

/// The rates of the signals that the outputs need, each once.
fn rates(design: &Design) -> Vec<Resampling> {
    let needed = design.signals.iter().zip(design.needed()).filter(|(_, is_needed)| *is_needed);
    let mut rates: Vec<Resampling> = needed.filter_map(|(signal, _)| signal.rate).collect();
    rates.sort_by_key(|rate| (rate.up, rate.down));
    rates.dedup();
    rates
}

/// A design's settings hold for the filters that it has linc design.
fn steer_filters(design: &mut Design, effort: Effort, timing: &Timing, pipeline: Option<Pipeline>) {
    for signal in &mut design.signals {
        if let Node::Filter { filter, .. } = &mut signal.node
            && filter.is_designed()
        {
            filter.request.effort = effort;
            filter.request.is_for_shared_hardware =
                shares_hardware(timing, pipeline, signal.rate.unwrap_or(Resampling::NONE));
        }
    }
}

impl Reader<'_> {
    pub(super) fn design(&mut self) -> Option<Operator> {
        let header = self.header;
        self.warn_of_unused_names();
        if self.node_of(SettingId::Value).is_none() {
            self.missing("this design has no value", "add `value = …`, a signal or a list of them");
        }
        if header.is_template() {
            self.check_design_template();
            return None;
        }
        // The types come first, while no variable has a slot.
        let written: Vec<_> =
            header.parameters.iter().map(|parameter| self.read(parameter.input?, |_, value| Ok(value))).collect();
        let output = header.output.map(|node| self.read(node, |_, value| formats_in(&value).map(|_| value)));
        self.evaluator.trace = Some(Box::new(Trace::new(self.code.item.clone())));
        let ports = self.parameters(&written);
        self.lets();
        let value = self.setting(SettingId::Value, |evaluator, value| outputs_in(evaluator, &value).map(|_| value));

        let promises = self.promises();
        let interface = self.interface();
        let rounding = self.choice_or_default(SettingId::Rounding);
        let overflow = self.choice(SettingId::Overflow);
        let effort = self.choice_or_default(SettingId::Effort);
        let minimize = self.choice_or_default(SettingId::Minimize);
        let target = self.choice_or_default(SettingId::Target);
        let stated_rate = self.frequency(SettingId::InputRate);

        let (ports, value) = (ports?, value?);
        let count = value.entries();
        let formats = match header.output.zip(output.clone()) {
            Some((node, written)) => {
                let written = written?;
                Some(self.attempt(node, |_| output_formats(&written, count))?)
            }
            None => None,
        };
        let finish = Finish { formats, rounding, overflow, clamps: self.clamps(count), errors: Vec::new() };
        let mut graph = self.graph(ports, &value, &finish)?;

        let input_rate = self.rate_of_inputs(&graph, stated_rate);
        let timing = self.timing(graph.design.resampling(), input_rate.as_ref(), target);
        self.check_inner_rates(&timing, &rates(&graph.design));
        let pipeline = self.pipeline(&timing, interface.sideband > 0, graph.design.has_history());
        steer_filters(&mut graph.design, effort, &timing, pipeline);
        let flow = Flow::of(Operation::Design(graph.design.clone()));
        let mut spec = Spec {
            outputs: finish.formats,
            rounding,
            overflow,
            clamps: finish.clamps,
            pipeline,
            effort,
            minimize,
            target,
            timing,
            ..Spec::new(flow, graph.design.ports())
        };
        spec.goals = promises::goals(&spec, &promises);
        let output_names = self.output_names(&spec);
        self.check_whole(&spec, &interface, &output_names, &promises);
        self.warn_of_floats_in_design(&graph.design, &graph.origins);
        graph.name_signals(&output_names);
        self.note_output_types(&mut graph);
        Some(Operator {
            item: self.code.item.clone(),
            key: fingerprint(&spec),
            spec: Arc::new(spec),
            interface,
            output_names,
            promises,
            sample_rate: None,
            bands: Vec::new(),
            output: header.output,
            shares_output_type: output.flatten().is_some_and(|written| written.items().is_none()),
            origins: graph.origins,
            settings: self.settings.clone(),
            input_rate,
            domain: None,
        })
    }

    /// Gives each parameter its slot. The result is a design of ports alone.
    fn parameters(&mut self, types: &[Option<Value>]) -> Option<Design> {
        let mut ports = Design::default();
        let mut is_whole = true;
        for (Parameter { name, binder, input }, written) in self.header.parameters.iter().zip(types) {
            let value = written.as_ref().zip(*input).and_then(|(written, node)| {
                self.attempt(node, |evaluator| {
                    evaluator.at_node(*binder, |evaluator| add_ports(evaluator, &mut ports, name, written))
                })
            });
            is_whole &= value.is_some();
            self.evaluator.bind(value.unwrap_or(Value::Broken));
        }
        if is_whole && ports.parameters.iter().all(|parameter| parameter.is_control) {
            let help = "a control is read with each sample of the others: give one a plain type";
            self.missing("every parameter of this design is a control", help);
        }
        is_whole.then_some(ports)
    }

    fn lets(&mut self) {
        for statement in self.statements {
            let Statement::Let { name, binder, value } = statement else { continue };
            let value = self.read(*value, |evaluator, value| {
                evaluator.spend_on_names(&value)?;
                evaluator.trace()?.add_let(name, *binder, &value);
                Ok(value)
            });
            self.evaluator.bind(value.unwrap_or(Value::Broken));
        }
    }

    fn graph(&mut self, ports: Design, value: &Value, finish: &Finish) -> Option<Graph> {
        if let Some(node) = self.node_of(SettingId::Clamp) {
            if finish.formats.is_none() {
                self.missing(
                    "a design with a `clamp` needs an output type",
                    "add one after the parameters, as in `-> signed(16, 12)`",
                );
                return None;
            }
            self.attempt(node, |_| finish.check_clamps())?;
        }
        let (code, node) = (self.code, self.node_of(SettingId::Value)?);
        self.attempt(node, |evaluator| {
            let values = evaluator.at_node(node, |evaluator| finish.before_rounding(evaluator, value))?;
            let trace = *evaluator.trace.take().expect("a design is traced");
            Graph::new(ports, trace, Outputs { values, fits: finish.fits(), node }, code, &mut evaluator.refiner)
        })
    }

    /// Notes where each output's type is written.
    fn note_output_types(&self, graph: &mut Graph) {
        let Some(written) = self.header.output else { return };
        let outputs = &graph.design.outputs;
        for (place, &output) in outputs.iter().enumerate() {
            graph.origins.signals[output].written_type = match &self.code.body.nodes[written as usize] {
                crate::Node::List(each) if each.len() == outputs.len() => Some(each[place]),
                _ if outputs.len() == 1 => Some(written),
                _ => None,
            };
        }
    }

    /// In hertz: as it is stated, or else as the first filter with a `rate` needs it.
    fn rate_of_inputs(&mut self, graph: &Graph, stated: Option<Real>) -> Option<Real> {
        let mut of_inputs = stated;
        let mut warned = None;
        for (signal, filter) in &graph.filters {
            let Some(own) = &filter.input_rate else { continue };
            let Resampling { up, down } = rate_before(&graph.design, *signal);
            let implied = own.times(&Real::ratio(down as i64, up as u64));
            let actual = of_inputs.get_or_insert(implied).times(&Real::ratio(up as i64, down as u64));
            let node = graph.origins.signals[*signal].node;
            let refiner = &mut self.evaluator.refiner;
            if refiner.compare(own, &actual).ok()?.is_ne() && warned.replace(node) != Some(node) {
                let [own, actual] = [own, &actual].map(|rate| in_hertz(refiner.approximate(rate).unwrap_or(0.0)));
                let message =
                    format!("`{}` is meant for samples at {own}, and these come at {actual}", filter.item.name);
                let place = filter.item.at(filter.place_of(&[SettingId::Rate, SettingId::InputRate]));
                self.report(self.problem(Code::OtherRate, node, message).label(place, "its rate"));
            }
        }
        of_inputs
    }

    /// A name that starts with an underscore is unused on purpose.
    fn warn_of_unused_names(&mut self) {
        if self.header.is_broken {
            return;
        }
        let nodes = &self.code.body.nodes;
        let mut is_used = vec![false; nodes.len()];
        for node in nodes {
            if let crate::Node::Local { binder, .. } = *node {
                is_used[binder as usize] = true;
            }
        }
        let parameters = self.header.parameters.iter().map(|parameter| (&parameter.name, parameter.binder));
        let lets = self.statements.iter().filter_map(|statement| match statement {
            Statement::Let { name, binder, .. } => Some((name, *binder)),
            _ => None,
        });
        let unused =
            parameters.chain(lets).filter(|(name, binder)| !is_used[*binder as usize] && !name.starts_with('_'));
        for (name, binder) in unused.take(MOST_UNUSED_NAMES) {
            self.report(self.problem(Code::Unused, binder, format!("nothing uses `{name}`")));
        }
    }

    /// Its lines have values only in a call.
    fn check_design_template(&mut self) {
        self.check_template(&[]);
        for statement in self.statements {
            match *statement {
                Statement::Require { whole, ref metric, is_floor: true, .. } if *metric.0 == *"error" => {
                    self.report(self.wrong_side("error", whole, false))
                }
                Statement::Require { whole, ref metric, bound: Some(_), .. } if *metric.0 == *"error" => {
                    self.check_error_has_type(whole)
                }
                Statement::Require { whole, .. } => self.refuse_promise(whole),
                _ => {}
            }
        }
    }
}

/// The rate of a filter's operand.
fn rate_before(design: &Design, filtered: SignalId) -> Resampling {
    design.signals[design.node(filtered).operands()[0]].rate.unwrap_or(Resampling::NONE)
}
