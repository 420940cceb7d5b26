//! Dropping the weakest edges. Under a Gaussian, two thirds of them hold about a tenth of the mass, and a picture is as
//! good without them.
//!
//! One threshold serves the whole directed graph, but every row keeps its few strongest, so no point comes loose.

use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::csr::Csr;
use crate::simd::Real;

/// The rows from which the threshold is found. The share that it drops is then right to about 0.001.
const SAMPLE: usize = 4096;
/// A row keeps one in this many of its entries at least: 15 of 90, which LLE and the recall use.
const KEPT_ONE_IN: usize = 6;
/// The most mass that is dropped unasked.
const USUAL_SHARE: f64 = 0.1;

/// How much is dropped.
#[derive(Clone, Copy)]
pub enum Pruning {
    /// This share of the mass.
    Share(f64),
    /// As much as leaves so many edges a point, up to a usual share. Data of few dimensions has weights that fall
    /// fast, and would lose its shape with the whole share.
    Leaving(f64),
}

fn kept(length: usize) -> usize {
    (length / KEPT_ONE_IN).max(1)
}

/// The least of the weights that a row keeps anyway. `sorted` is working space.
fn least_kept(weights: &[impl Real], sorted: &mut Vec<f64>) -> f64 {
    sorted.clear();
    sorted.extend(weights.iter().map(|weight| weight.wide()));
    *sorted.select_nth_unstable_by_key(weights.len() - kept(weights.len()), |weight| weight.to_bits()).1
}

impl Pruning {
    /// The share in effect, and the weight under which edges hold no more than that.
    fn threshold<T: Real>(self, weights: &Csr<T>) -> (f64, f64) {
        let (mut weak, mut sorted, mut total, mut entries, mut rows) = (Vec::new(), Vec::new(), 0.0, 0, 0.0);
        let sample = (0..weights.rows()).step_by(weights.rows().div_ceil(SAMPLE));
        for row in sample.map(|row| &weights.values[weights.span(row)]).filter(|row| !row.is_empty()) {
            let least = least_kept(row, &mut sorted);
            weak.extend(sorted.iter().filter(|&&weight| weight < least).map(|weight| weight.to_bits()));
            (total, entries, rows) = (total + crate::linalg::vector::sum(row), entries + row.len(), rows + 1.0);
        }
        weak.sort_unstable();
        let weak = || weak.iter().copied().map(f64::from_bits);
        let share = match self {
            Self::Share(share) => share,
            Self::Leaving(edges) => {
                let spare = weak().take(entries.saturating_sub((edges * rows) as usize)).sum::<f64>() / total;
                // Rounded, so that it reads well as an option.
                if total > 0.0 { (1e3 * spare.min(USUAL_SHARE)).ceil() / 1e3 + 0.0 } else { 0.0 }
            }
        };
        let mut dropped = 0.0;
        let first_kept = weak().find(|weight| {
            dropped += weight;
            dropped > share * total
        });
        (share, first_kept.or(weak().next_back().map(f64::next_up)).unwrap_or(0.0))
    }

    /// Drops the weakest edges, and gives the share in effect. Rows that `are_conditional` get their sum of 1 back.
    pub fn apply<T: Real>(self, exec: &Exec, weights: &mut Csr<T>, are_conditional: bool) -> Result<f64> {
        if matches!(self, Self::Share(0.0)) {
            return Ok(0.0);
        }
        let (share, threshold) = self.threshold(weights);
        if share > 0.0 {
            weights.rewrite(exec, Vec::new, |sorted, _, indices, values| {
                let strong = values.iter().filter(|weight| weight.wide() >= threshold).count();
                let least = if values.is_empty() || strong >= kept(values.len()) {
                    threshold
                } else {
                    least_kept(values, sorted)
                };
                let mut count = 0;
                for at in 0..values.len() {
                    (indices[count], values[count]) = (indices[at], values[at]);
                    count += usize::from(values[count].wide() >= least);
                }
                if are_conditional {
                    let factor = 1.0 / crate::linalg::vector::sum(&values[..count]);
                    values[..count].iter_mut().for_each(|value| *value = T::of(factor * value.wide()));
                }
                Ok(count)
            })?;
        }
        Ok(share)
    }
}
