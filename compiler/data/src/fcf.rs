//! MATLAB's `.fcf`: headed lists of numbers, whose format is given only in the comments.

use linc_numbers::scale_of;

use crate::text::{choose, word};
use crate::{Error, Line, Options, Rows, Tally};

pub(crate) fn read(lines: &[Line], options: &Options) -> Result<Rows, Error> {
    let mut sections: Vec<(String, usize, Vec<Line>)> = Vec::new();
    let mut facts: Vec<(String, &str)> = Vec::new();
    for (line, text) in lines.iter().map(|&(line, text)| (line, text.trim())).filter(|line| !line.1.is_empty()) {
        if let Some(comment) = text.strip_prefix('%') {
            facts.extend(comment.split_once(':').map(|(name, value)| (name.trim().to_ascii_lowercase(), value.trim())));
        } else if let Some(heading) = text.strip_suffix(':') {
            sections.push((heading.trim().into(), line, Vec::new()));
        } else {
            let section = sections.last_mut().ok_or_else(|| Error::new(line, "it has no `Numerator:` before this"))?;
            section.2.extend(text.split_whitespace().map(|field| (line, field)));
        }
    }
    if let Some((name, line, _)) =
        sections.iter().find(|section| section.0 != "Numerator" && section.0 != "Denominator")
    {
        return Err(Error::new(*line, format!("{} is not the list of taps of a FIR filter", crate::text::quote(name))));
    }
    let fields = choose(sections, options.array.as_deref())?;
    let fact = |name: &str| facts.iter().find(|fact| fact.0 == name).map(|fact| fact.1);
    if let Some(length) = fact("filter length").and_then(|length| length.parse::<usize>().ok())
        && length != fields.len()
    {
        return Err(Error::new(None, format!("its length is given as {length}, but it has {} taps", fields.len())));
    }
    let radix = match fact("coefficient format").map(str::to_ascii_lowercase).as_deref() {
        Some("hexadecimal") => 16,
        Some("binary") => 2,
        _ => 10,
    };
    // As in `s16,15 -> [-1 1)`.
    let format =
        fact("numerator").and_then(|format| format.split_whitespace().next()?.strip_prefix('s')?.split_once(','));
    let width = options.width.or(format.and_then(|format| format.0.parse().ok()));
    let fraction = options.fraction.or(format.and_then(|format| format.1.parse::<i16>().ok().map(isize::from)));
    let mut tally = Tally::default();
    let value = |&(line, field): &Line| match (radix, fraction) {
        (10, _) => tally.number(field, line),
        (_, Some(fraction)) => tally.count(word(field, radix, width, line)? * scale_of(-fraction), Some(line)),
        (_, None) => {
            Err(Error::new(line, "no fixed-point format is given for its words").remedy("width(16), fraction(15)"))
        }
    };
    Ok(vec![fields.iter().map(value).collect::<Result<_, _>>()?])
}
