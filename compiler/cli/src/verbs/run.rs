//! `linc run`: the verified circuit itself, on samples from standard input.

use std::fmt::{Display, Write as _};
use std::io::{BufRead, BufReader, Read, Write};
use std::str::FromStr;

use linc_circuit::Sample;
use linc_driver::Model;
use linc_spec::Port;

use crate::arguments::Sources;
use crate::project::Project;
use crate::{Outcome, Stopped, say, trouble};

/// Room for 4,096 inputs of 1,024 bits.
const LONGEST_LINE: u64 = 2 << 20;
const LONGEST_NUMBER: usize = 400;

pub fn run(sources: &Sources) -> Outcome {
    let compiled = Project::load(sources)?.compile()?.swap_remove(0);
    let blocks = compiled.hardware().blocks();
    let inputs = compiled.declaration.inputs();
    match Model::<i64>::new(&blocks) {
        Some(model) => stream(model, &inputs),
        None => stream(Model::of_any_width(&blocks), &inputs),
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
            let range = input.format.range();
            let shown = word.chars().take(40).collect::<String>();
            format!("`{}` takes an integer from {} to {}, and is given {shown:?}", input.name, range.low, range.high)
        })?);
    }
    Ok(())
}

/// A line for each sample of so many words.
fn print_outputs<T: Display>(text: &mut String, words: &[T], ports: usize) {
    for (place, word) in words.iter().enumerate() {
        let _ = write!(text, "{word}{}", if (place + 1) % ports == 0 { '\n' } else { ' ' });
    }
}

fn stream<T: Sample + FromStr + Display>(mut model: Model<T>, inputs: &[Port]) -> Outcome {
    let batch = model.batch();
    let ports = model.outputs();
    let mut reader = BufReader::with_capacity(1 << 16, std::io::stdin());
    let mut out = std::io::stdout().lock();
    let mut line = Vec::new();
    let mut samples = Vec::<T>::new();
    let mut text = String::new();
    for number in 1u64.. {
        line.clear();
        let length =
            (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).map_err(trouble("read the samples"))?;
        let parsed = if length as u64 == LONGEST_LINE {
            Err("it exceeds the limit of 2 MiB".into())
        } else {
            parse(&line, inputs, &mut samples)
        };
        let count = samples.len() / inputs.len();
        // With nothing more at hand, whoever sent this may be waiting for the answer.
        if count == batch || reader.buffer().is_empty() || parsed.is_err() {
            let whole_samples = samples.drain(..count * inputs.len()).collect();
            print_outputs(&mut text, &model.run(whole_samples), ports);
            match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
                Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => break,
                written => written.map_err(trouble("write the output"))?,
            }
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
