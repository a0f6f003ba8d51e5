//! A Taylor polynomial with a bounded remainder, and the straight line that encloses a stretch of it.

/// The real and the imaginary part.
pub(super) type Complex = [f64; 2];

pub(super) fn magnitude([real, imaginary]: Complex) -> f64 {
    (real * real + imaginary * imaginary).sqrt()
}

/// A complex polynomial in (t - centre), within `radius` of what it stands for.
#[derive(Clone)]
pub(super) struct Series {
    pub centre: f64,
    /// Lowest power first.
    pub terms: Vec<Complex>,
    pub radius: f64,
}

/// A series' tangent in the middle of a stretch.
pub(super) struct Line {
    pub value: Complex,
    pub slope: Complex,
    /// How far the truth can be from the line, anywhere in the stretch.
    pub doubt: f64,
    /// The part of the doubt that a shorter stretch would not remove.
    pub noise: f64,
}

impl Series {
    pub fn flat(level: f64) -> Self {
        Self { centre: 0.0, terms: vec![[level, 0.0]], radius: level * 1e-15 }
    }

    /// The line for the stretch within `reach` of `at`.
    pub fn line(&self, at: f64, reach: f64) -> Line {
        let offset = at - self.centre;
        let mut value = [0.0; 2];
        let mut slope = [0.0; 2];
        // Horner's rule on the terms' magnitudes bounds the polynomial, its slope, and half its second derivative.
        let farthest = offset.abs() + reach;
        let mut size = 0.0;
        let mut steepness = 0.0;
        let mut bend = 0.0;
        for term in self.terms.iter().rev() {
            slope = [0, 1].map(|part| slope[part] * offset + value[part]);
            value = [0, 1].map(|part| value[part] * offset + term[part]);
            bend = bend * farthest + steepness;
            steepness = steepness * farthest + size;
            size = size * farthest + term[0].abs() + term[1].abs();
        }
        let noise = self.radius + size * 64.0 * f64::EPSILON;
        Line { value, slope, doubt: bend * reach * reach + noise, noise }
    }
}

impl Line {
    pub fn at(&self, step: f64) -> Complex {
        [0, 1].map(|part| self.value[part] + self.slope[part] * step)
    }
}
