//! The product of two small matrices, most of which are sparse.

use nalgebra::SMatrix;

/// Adds `a × b` to `sum`, for as many of `a`'s columns as `b` has rows. It passes over the zeros of `b`.
#[inline(always)]
pub fn add_product<
    const ROWS: usize,
    const WIDE: usize,
    const INNER: usize,
    const COLUMNS: usize,
>(
    sum: &mut SMatrix<f64, ROWS, COLUMNS>,
    a: &SMatrix<f64, ROWS, WIDE>,
    b: &SMatrix<f64, INNER, COLUMNS>,
) {
    for (sum, factors) in sum.data.0.iter_mut().zip(&b.data.0) {
        let mut own = *sum;
        for (column, &factor) in a.data.0.iter().zip(factors) {
            if factor != 0.0 {
                for row in 0..ROWS {
                    own[row] += column[row] * factor;
                }
            }
        }
        *sum = own;
    }
}
