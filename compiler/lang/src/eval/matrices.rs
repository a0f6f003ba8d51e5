//! Matrix arithmetic, exactly.

use linc_numbers::{Arithmetic, IntExt, Real};
use linc_syntax::MAX_ENTRIES;

use super::calls::items;
use super::{Evaluator, Outcome, check_entries, expected, number, raise};
use crate::{Code, Value};

/// A matrix's rows, which are equally long and not empty.
pub(crate) fn rows(matrix: &Value) -> Outcome<Vec<&[Value]>> {
    let rows: Option<Vec<&[Value]>> = matrix.items().and_then(|rows| rows.iter().map(Value::items).collect());
    let rows = rows.filter(|rows| rows.first().is_some_and(|row| !row.is_empty()) && matrix.depth() == 2).ok_or_else(
        || {
            let mismatch = expected("a matrix", matrix);
            if matrix.depth() == 1 {
                mismatch.help("`row(v)` and `column(v)` make a matrix of a list")
            } else {
                mismatch
            }
        },
    )?;
    match rows.iter().position(|row| row.len() != rows[0].len()) {
        Some(ragged) => Err(raise(
            Code::Shape,
            format!("row {ragged} has {} entries, and row 0 has {}", rows[ragged].len(), rows[0].len()),
        )),
        None => Ok(rows),
    }
}

fn square(matrix: &Value) -> Outcome<Vec<&[Value]>> {
    let rows = rows(matrix)?;
    if rows.len() == rows[0].len() {
        Ok(rows)
    } else {
        Err(raise(Code::Shape, format!("{} is not square", matrix.kind())))
    }
}

impl Evaluator<'_> {
    fn matrix(
        &mut self,
        height: usize,
        width: usize,
        mut entry: impl FnMut(&mut Self, usize, usize) -> Outcome,
    ) -> Outcome {
        check_entries(height.saturating_mul(width))?;
        self.collect(0..height, |this, row| this.collect(0..width, |this, column| entry(this, row, column)))
    }

    /// Lists within lists, of the given sizes from the outermost in. `entries` fills them exactly.
    pub(super) fn nested<T>(&mut self, shape: &[usize], entries: &[T], value: fn(&T) -> Value) -> Outcome {
        match shape {
            [] | [_] => self.collect(entries, |_, entry| Ok(value(entry))),
            [outer, inner @ ..] => {
                self.collect(entries.chunks(entries.len() / outer), |this, part| this.nested(inner, part, value))
            }
        }
    }

    pub(super) fn reshape(&mut self, list: &Value, rows: &Value, columns: &Value) -> Outcome {
        let entries = self.flattened(list)?;
        let rows = self.count(rows, 1..=MAX_ENTRIES as i64, "a number of rows")? as usize;
        let columns = self.count(columns, 1..=MAX_ENTRIES as i64, "a number of columns")? as usize;
        if rows.checked_mul(columns) != Some(entries.len()) {
            return Err(raise(
                Code::Shape,
                format!("{} entries do not make a {rows} × {columns} matrix", entries.len()),
            ));
        }
        self.nested(&[rows, columns], &entries, |&entry| entry.clone())
    }

    fn dot<'a>(&mut self, pairs: impl Iterator<Item = (&'a Value, &'a Value)>) -> Outcome {
        let mut sum = Value::Number(Real::ZERO);
        for (one, other) in pairs {
            let product = self.combine(Arithmetic::Multiply, one, other)?;
            sum = self.combine(Arithmetic::Add, &sum, &product)?;
        }
        Ok(sum)
    }

    pub(super) fn identity(&mut self, size: usize) -> Outcome {
        self.matrix(size, size, |_, row, column| Ok(Value::Number(i64::from(row == column).into())))
    }

    pub(super) fn transpose(&mut self, matrix: &Value) -> Outcome {
        let rows = rows(matrix)?;
        self.matrix(rows[0].len(), rows.len(), |_, row, column| Ok(rows[column][row].clone()))
    }

    /// A matrix times a matrix, or times a list, which stands for a column.
    pub(super) fn product(&mut self, left: &Value, right: &Value) -> Outcome {
        let a = rows(left)?;
        let inner = items(right)?;
        if a[0].len() != inner.len() {
            return Err(raise(Code::Shape, format!("cannot multiply {} by {}", left.kind(), right.kind())));
        }
        if right.depth() == 1 {
            return self.collect(a, |this, row| this.dot(row.iter().zip(inner)));
        }
        let b = rows(right)?;
        self.matrix(a.len(), b[0].len(), |this, row, column| {
            this.dot(a[row].iter().zip(b.iter().map(|row| &row[column])))
        })
    }

    pub(super) fn matrix_power(&mut self, matrix: &Value, exponent: &Value) -> Outcome {
        let size = square(matrix)?.len();
        let exponent = self.integer(exponent)?;
        let base = if exponent.negative() { self.inverse(matrix)? } else { matrix.clone() };
        let count = exponent.magnitude();
        let Some(top) = count.bits().checked_sub(1) else { return self.identity(size) };
        (0..top).rev().try_fold(base.clone(), |power, bit| {
            let squared = self.product(&power, &power)?;
            if count.bit_at(bit) { self.product(&squared, &base) } else { Ok(squared) }
        })
    }

    pub(super) fn kron(&mut self, left: &Value, right: &Value) -> Outcome {
        let a = rows(left)?;
        let b = rows(right)?;
        let height = b.len();
        let width = b[0].len();
        self.matrix(a.len() * height, a[0].len() * width, |this, row, column| {
            this.combine(Arithmetic::Multiply, &a[row / height][column / width], &b[row % height][column % width])
        })
    }

    /// By Gauss and Jordan.
    pub(super) fn inverse(&mut self, matrix: &Value) -> Outcome {
        let rows = square(matrix)?;
        let size = rows.len();
        self.refiner.spend((size * size * size) as u64)?;
        let widened = |(index, row): (usize, &&[Value])| {
            let unit = (0..size).map(move |column| Ok(Real::from(i64::from(column == index))));
            row.iter().map(|entry| number(entry).cloned()).chain(unit).collect()
        };
        let mut work: Vec<Vec<Real>> = rows.iter().enumerate().map(widened).collect::<Outcome<_>>()?;
        for column in 0..size {
            let mut found = column;
            while self
                .refiner
                .sign(&work.get(found).ok_or_else(|| raise(Code::Undefined, "this matrix has no inverse"))?[column])?
                .is_eq()
            {
                found += 1;
            }
            work.swap(column, found);
            let divided =
                work[column].iter().map(|entry| self.refiner.combine(Arithmetic::Divide, entry, &work[column][column]));
            let pivot: Vec<Real> = divided.collect::<Result<_, _>>()?;
            for row in work.iter_mut().filter(|row| row[column] != Real::ZERO) {
                let factor = row[column].clone();
                for (entry, above) in
                    row.iter_mut().zip(&pivot).skip(column + 1).filter(|(_, above)| **above != Real::ZERO)
                {
                    let product = self.refiner.combine(Arithmetic::Multiply, &factor, above)?;
                    *entry = self.refiner.combine(Arithmetic::Subtract, entry, &product)?;
                }
            }
            work[column] = pivot;
        }
        self.matrix(size, size, |_, row, column| Ok(Value::Number(work[row][size + column].clone())))
    }
}
