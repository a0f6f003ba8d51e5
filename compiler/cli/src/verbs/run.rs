//! `linc run`: the verified circuit itself, on samples from standard input.

use std::fmt::{Display, Write as _};
use std::io::{BufRead, BufReader, Read, Write};
use std::str::FromStr;

use linc_circuit::{Circuit, Sample, Simulator};
use linc_numbers::Int;
use linc_solve::Port;

use crate::arguments::Sources;
use crate::project::Project;
use crate::{Outcome, Stopped, say, trouble};

/// Room for 4,096 inputs of 1,024 bits.
const LONGEST_LINE: u64 = 2 << 20;
const LONGEST_NUMBER: usize = 400;

pub fn run(sources: &Sources) -> Outcome {
    let compiled = Project::load(sources)?.compile()?.swap_remove(0);
    let (circuit, inputs, ports) =
        (compiled.solution.circuit(), compiled.declaration.inputs(), compiled.declaration.spec.output_ports());
    match Simulator::<i64>::new(circuit) {
        Some(simulator) => stream(simulator, circuit, &inputs, ports),
        None => stream(Simulator::<Int>::new(circuit).expect("any width fits"), circuit, &inputs, ports),
    }
}

/// Adds a line's sample, if it has one.
fn parse<T: Sample + FromStr>(line: &[u8], inputs: &[Port], samples: &mut Vec<T>) -> Result<(), String> {
    let line = String::from_utf8_lossy(line);
    let words = line.trim_start_matches('\u{feff}').split_ascii_whitespace();
    match words.clone().count() {
        0 => return Ok(()),
        count if count != inputs.len() => {
            return Err(format!("it has {count} numbers, and a sample has {}", inputs.len()));
        }
        _ => {}
    }
    for (word, input) in words.zip(inputs) {
        let value = Some(word).filter(|word| word.len() <= LONGEST_NUMBER).and_then(|word| word.parse::<T>().ok());
        samples.push(value.filter(|value| value.clone().wrapped(input.format) == *value).ok_or_else(|| {
            let (range, shown) = (input.format.range(), word.chars().take(40).collect::<String>());
            format!("`{}` takes an integer from {} to {}, and is given {shown:?}", input.name, range.low, range.high)
        })?);
    }
    Ok(())
}

fn stream<T: Sample + FromStr + Display>(
    mut simulator: Simulator<T>,
    circuit: &Circuit,
    inputs: &[Port],
    ports: usize,
) -> Outcome {
    let (mut reader, mut out) = (BufReader::with_capacity(1 << 16, std::io::stdin()), std::io::stdout().lock());
    let (mut line, mut samples, mut text) = (Vec::new(), Vec::<T>::new(), String::new());
    for number in 1u64.. {
        line.clear();
        let length =
            (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(trouble("read the samples"))?;
        let parsed = if length as u64 == LONGEST_LINE {
            Err("it passes the limit of 2 MiB".into())
        } else {
            parse(&line, inputs, &mut samples)
        };
        let count = samples.len() / inputs.len();
        // With nothing more at hand, whoever sent this may be waiting for the answer.
        if count == simulator.batch() || reader.buffer().is_empty() || parsed.is_err() {
            simulator.run(count, |sample, port| samples[sample * inputs.len() + port].clone());
            for sample in simulator.kept() {
                for output in 0..circuit.outputs.len() {
                    let _ = write!(
                        text,
                        "{}{}",
                        simulator.output(output)[sample],
                        if (output + 1) % ports == 0 { '\n' } else { ' ' }
                    );
                }
            }
            match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
                Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => break,
                written => written.map_err(trouble("write the output"))?,
            }
            samples.clear();
            text.clear();
        }
        if let Err(reason) = parsed {
            say(format_args!("linc: line {number} of the samples: {reason}"));
            return Err(Stopped::Rejected);
        }
        if length == 0 {
            break;
        }
    }
    Ok(())
}
