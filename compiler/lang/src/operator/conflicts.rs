//! What depends on several settings at once.

use linc_spec::{Interface, OUTPUT, Spec, objection, port_names};

use super::{Promise, Reader};
use crate::{Code, NAME, SettingId};

impl Reader<'_> {
    pub(super) fn check_whole(&mut self, spec: &Spec, interface: &Interface, promises: &[Promise]) {
        self.check_names(spec, interface);
        self.check_rounding_is_defined(spec, promises);
        self.warn_of_pinned_floats(spec);
        if spec.wraps() {
            self.exclude(SettingId::Clamp, "a clamp saturates, so it does not go with `overflow = wrap`");
        }
        if spec.parity {
            for name in [SettingId::Clamp, SettingId::Precision, SettingId::Serial] {
                self.exclude(name, &format!("`{name}` has no meaning for `bit`"));
            }
        }
        if interface.serial.is_some() {
            self.exclude(SettingId::Clamp, "a digit-serial operator cannot clamp, since a word's sign comes last");
            if let Some(node) = self.header.output {
                let problem = self.problem(Code::Conflict, node, "a digit-serial operator takes no output type");
                self.report(problem.help("remove the type: the outputs are exact"));
            }
        }
    }

    fn check_names(&mut self, spec: &Spec, interface: &Interface) {
        let (name, (parameter, node)) = (self.code.item.name.clone(), self.header.parameter.clone());
        let count = |ports: usize| if interface.packed { 1 } else { ports };
        let mut ports: Vec<String> = spec.fixed_port_names(interface).into_iter().map(String::from).collect();
        ports.extend(port_names(OUTPUT, count(spec.output_ports())));
        let inputs: Vec<String> = port_names(&parameter, count(spec.inputs.len())).collect();
        let is_among = |name: &str, ports: &[String]| ports.iter().any(|port| port.eq_ignore_ascii_case(name));
        let is_taken =
            is_among(&inputs[0], &ports) || is_among(&parameter, &ports) || parameter.eq_ignore_ascii_case(OUTPUT);
        let of_name = objection(&name)
            .or((is_among(&name, &ports) || is_among(&name, &inputs)).then_some("one of its ports has that name"));
        let of_parameter = objection(&parameter).or(is_taken.then_some("another port has that name"));
        for (node, name, reason) in [(NAME, name, of_name), (node, parameter, of_parameter)] {
            if let Some(reason) = reason {
                let problem =
                    self.problem(Code::HdlName, node, format!("the HDL cannot have the name `{name}`: {reason}"));
                self.report(problem.help("choose another name"));
            }
        }
    }
}
