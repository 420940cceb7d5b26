//! Frequent columns of sparse rows, written out in 8 bits. Most of a query's walk is in a few such columns, and a vector
//! adds a strip's products several times faster than its entries can be scattered.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::linalg::csr::Csr;
use crate::simd::prefetch;

/// The points whose products are added together. Strips are padded to a multiple.
pub const RUN: usize = 256;

/// A column is frequent if one point in this many uses it.
pub const FREQUENT_ONE_IN: usize = 32;

/// The most that a column's largest value may be over its usual one, for 8 bits to do.
const RANGE: f64 = 16.0;

pub struct Strips {
    codes: Vec<i8>,
    /// For each column that has a strip, where it starts and the value of one step.
    places: Vec<Option<(usize, f64)>>,
}

/// A strip's start, and what its codes are multiplied by.
pub type Term = (usize, f32);

/// Terms whose sum is taken in 16 bits, with their factors rounded to multiples of one unit.
pub struct Group {
    terms: Vec<(usize, i16)>,
    unit: f32,
}

/// Terms of like size, so many to a group that their factors keep about four bits.
pub fn groups(terms: &mut [Term]) -> Vec<Group> {
    const TERMS: usize = 14;
    terms.sort_by_key(|term| term.1.abs().to_bits());
    let group = |terms: &[Term]| {
        let room = (i16::MAX / 127) as f32 - TERMS as f32;
        let unit = (terms.iter().map(|term| term.1.abs()).sum::<f32>() / room).max(f32::MIN_POSITIVE);
        Group { terms: terms.iter().map(|&(start, factor)| (start, (factor / unit).round() as i16)).collect(), unit }
    };
    terms.chunks(TERMS).map(group).collect()
}

impl Strips {
    /// From the `columns` of `n` points.
    pub fn new(exec: &Exec, columns: &Csr<f64>, n: usize) -> Result<Self> {
        let mut end = 0;
        let place = |col: usize| {
            let values =
                Some(&columns.values[columns.span(col)]).filter(|values| values.len() * FREQUENT_ONE_IN >= n)?;
            let (largest, total) =
                values.iter().fold((0.0, 0.0), |(most, sum), value| (value.abs().max(most), sum + value.abs()));
            (largest > 0.0 && largest <= RANGE * total / values.len() as f64).then(|| {
                end += n.next_multiple_of(RUN);
                (end - n.next_multiple_of(RUN), largest / 127.0)
            })
        };
        let places: Vec<_> = (0..columns.rows()).map(place).collect();
        let mut codes = memory::zeros(end)?;
        let frequent = places.iter().enumerate().filter_map(|(col, place)| Some((col, place.as_ref()?.1)));
        exec.try_map(frequent.zip(codes.chunks_mut(n.next_multiple_of(RUN))), |((col, step), strip)| {
            columns.row(col).for_each(|(point, value)| strip[point] = (value / step).round() as i8);
            Ok(())
        })?;
        Ok(Self { codes, places })
    }

    /// The term that stands for `factor` times a column, if it has a strip.
    pub fn term(&self, col: usize, factor: f64) -> Option<Term> {
        self.places[col].map(|(start, step)| (start, (factor * step) as f32))
    }

    /// Adds some terms for the [`RUN`] points from `first`.
    #[inline(always)]
    pub fn add(&self, groups: &[Group], first: usize, out: &mut [f32; RUN]) {
        for Group { terms, unit } in groups {
            let mut sums = [0_i16; RUN];
            for &(start, factor) in terms {
                let codes = &self.codes[start + first..][..RUN];
                for line in (0..RUN).step_by(64) {
                    prefetch(codes, 2 * RUN + line);
                }
                for point in 0..RUN {
                    sums[point] += i16::from(codes[point]) * factor;
                }
            }
            for point in 0..RUN {
                out[point] += unit * f32::from(sums[point]);
            }
        }
    }
}
