//! `load`, from the file to the coefficients.
