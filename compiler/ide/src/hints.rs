//! Figures beside the code.

use linc_lang::{Operator, band_figure, lowered, promise_figure};
use linc_numbers::FixedType;
use linc_solve::Solution;
use linc_syntax::TokenKind;

use crate::{Analysis, File, Written, text};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: u32,
    pub label: String,
    /// Whether the label could be typed in its place.
    pub is_type: bool,
}

impl Analysis<'_> {
    pub fn hints(&self, file: File) -> Vec<Hint> {
        let mut hints = Vec::new();
        for lowered in lowered(self.db, file).items.iter().filter(|lowered| lowered.item.is_operator) {
            let current = self.current(&lowered.item);
            let is_current = current.is_some();
            let is_searching = linc_lang::operator(self.db, &lowered.item).is_some()
                && current.as_ref().is_none_or(|current| !current.1.is_final);
            let shown = current.or_else(|| self.searches.previous(&lowered.item));
            let figures = match shown.as_ref().map(|(operator, found)| (operator, &*found.outcome)) {
                Some((operator, Ok(solution))) => linc_emit::summary(&operator.spec, solution),
                Some((_, Err(_))) => "no circuit".into(),
                None if is_searching => "searching".into(),
                None => continue,
            };
            let label = if is_searching { figures + " …" } else { figures };
            hints.push(Hint { offset: self.end_of_code(file, lowered.spans[0].end), label, is_type: false });
            let written = self.written(file).find(|written| written.lowered.item == lowered.item);
            if let Some(((operator, found), written)) = shown.as_ref().zip(written)
                && let Ok(solution) = &*found.outcome
            {
                hints.extend(inferred_type(written, operator, solution));
                // While the statements are the same in number, the earlier figures keep their places.
                let now =
                    linc_lang::operator(self.db, &lowered.item).filter(|now| is_current || is_alike(now, operator));
                hints.extend(now.iter().flat_map(|now| reached(written, now, operator, solution)));
            }
        }
        hints.sort_by_key(|hint| hint.offset);
        hints
    }

    /// Where the code of a line ends, before any comment.
    fn end_of_code(&self, file: File, offset: u32) -> u32 {
        let line_end = text(self.db, file)[offset as usize..].find('\n').map_or(u32::MAX, |rest| offset + rest as u32);
        let tokens = &linc_lang::parsed(self.db, file).tokens;
        let before = tokens[..tokens.partition_point(|token| token.span.end <= line_end)].iter().rev();
        before
            .into_iter()
            .find(|token| token.kind != TokenKind::Comment && !token.kind.is_line_end())
            .map_or(offset, |token| token.span.end)
    }
}

fn is_alike(one: &Operator, other: &Operator) -> bool {
    let kinds = |operator: &Operator| {
        operator.promises.iter().map(|promise| std::mem::discriminant(&promise.metric)).collect::<Vec<_>>()
    };
    one.bands.len() == other.bands.len() && kinds(one) == kinds(other)
}

fn inferred_type(written: Written, operator: &Operator, solution: &Solution) -> Option<Hint> {
    if written.syntax.output.is_some() || operator.spec.outputs.is_some() {
        return None;
    }
    let formats: Vec<FixedType> = solution.circuit().output_formats().collect();
    let label = match &formats[..] {
        _ if operator.spec.parity => "bit".into(),
        [first, rest @ ..] if rest.iter().all(|other| other == first) => first.to_string(),
        few if few.len() <= 3 => format!("[{}]", few.iter().map(FixedType::to_string).collect::<Vec<_>>().join(", ")),
        many => {
            let hull = many.iter().map(|format| format.range()).reduce(|all, next| all.hull(&next))?;
            format!("up to {}", FixedType::holding(&hull, many[0].fraction))
        }
    };
    Some(Hint {
        offset: written.syntax.parameter_end.end,
        is_type: !label.starts_with("up to"),
        label: format!("-> {label}"),
    })
}

/// `now` gives the places, and `solved` the figures.
fn reached(written: Written, now: &Operator, solved: &Operator, solution: &Solution) -> Vec<Hint> {
    let after =
        |node: u32, label: String| Hint { offset: written.lowered.spans[node as usize].end, label, is_type: false };
    let promises = now
        .promises
        .iter()
        .map(|promise| after(promise.node, format!("reached: {}", promise_figure(solved, solution, promise))));
    let bands = solved.spec.filter().and_then(|filter| filter.bands.as_ref()).zip(solution.response.as_ref());
    let figures = bands.into_iter().flat_map(|(bands, response)| bands.bands.iter().zip(&response.bands));
    promises
        .chain(
            figures
                .zip(&now.bands)
                .map(|((band, figures), &node)| after(node, format!("reached: {}", band_figure(&band.level, figures)))),
        )
        .collect()
}
