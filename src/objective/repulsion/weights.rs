//! Weights on all pairs that need no N × N matrix.

use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::pca::Data;
use crate::neighbors::Points;
use crate::objective::pairs::Channels;
use crate::simd::Real;

/// The points, centred and scaled to a mean square norm of 1, so that Σ‖yₙ − yₘ‖² = 2N². `None` if all are equal.
pub fn standardized(points: &Points) -> Result<Option<Points>> {
    let (centred, mut row) = (points.centred(), vec![0.0; points.dims]);
    let mut squares = 0.0;
    for point in 0..points.len() {
        centred.read_row(point, &mut row);
        squares += crate::linalg::vector::serial_dot(&row, &row);
    }
    let (mut values, scale) =
        (crate::exec::memory::zeros(points.values.len())?, (points.len() as f64 / squares).sqrt());
    for (point, out) in values.chunks_mut(points.dims).enumerate() {
        centred.read_row(point, &mut row);
        out.iter_mut().zip(&row).for_each(|(out, value)| *out = (value * scale) as f32);
    }
    Ok((squares > 0.0).then_some(Points { values, dims: points.dims }))
}

#[derive(Clone, Copy)]
pub enum Weights<'a> {
    /// wₙₘ = 1.
    Unit,
    /// wₙₘ = cₘ.
    Charges(&'a [f64]),
    /// wₙₘ = ‖yₙ − yₘ‖².
    Distances(&'a Points),
}

/// A number for each point, or 1 for all.
type Factors = Option<Vec<f64>>;

impl Weights<'_> {
    pub fn channels(self) -> usize {
        match self {
            Weights::Unit => 0,
            Weights::Charges(_) => 1,
            Weights::Distances(features) => features.dims,
        }
    }

    pub fn fill<T: Real>(self, point: usize, out: &mut [T]) {
        match self {
            Weights::Unit => (),
            Weights::Charges(charges) => out[0] = T::of(charges[point]),
            Weights::Distances(features) => {
                out.iter_mut().zip(features.row(point)).for_each(|(out, &y)| *out = T::of(y.into()))
            }
        }
    }

    /// The inputs of the pair loops, for the points `ids` (all, in order, if absent) at `x`.
    pub fn with_coordinates<T: Real>(
        self,
        exec: &Exec,
        x: &[f64],
        centre: &[f64],
        ids: Option<&[u32]>,
    ) -> Result<Channels<T>> {
        Channels::new(exec, x, centre, self.channels(), |at, out| {
            self.fill(ids.map_or(at, |ids| ids[at] as usize), out)
        })
    }

    /// The number of terms in wₙₘ = Σ aₙbₘ, the form that a mesh needs.
    pub fn rank(self) -> usize {
        if let Weights::Distances(features) = self { features.dims + 2 } else { 1 }
    }

    /// One of those terms, as a and b for the points `ids`.
    pub fn term(self, term: usize, ids: &[u32]) -> (Factors, Factors) {
        let each = |value: &dyn Fn(usize) -> f64| Some(ids.iter().map(|&id| value(id as usize)).collect::<Vec<f64>>());
        match self {
            Weights::Unit => (None, None),
            Weights::Charges(charges) => (None, each(&|id| charges[id])),
            Weights::Distances(features) => {
                let norm = |id: usize| features.row(id).iter().map(|&y| f64::from(y).powi(2)).sum::<f64>();
                match term.checked_sub(2) {
                    Some(k) => {
                        let column = each(&|id| features.row(id)[k].into());
                        (column.as_ref().map(|column| column.iter().map(|y| -2.0 * y).collect()), column)
                    }
                    None if term == 0 => (each(&norm), None),
                    None => (None, each(&norm)),
                }
            }
        }
    }
}

/// Evaluates `$body` with `$force` bound to the interaction for a profile under some [`Weights`], in the precision `$T`.
/// `$student` is the profile's own type if it is Student's kernel, whose pairs are cheap enough to need a loop each.
macro_rules! with_force {
    ($T:ty, $profile:expr, $student:expr, $dims:expr, $weights:expr, $force:ident => $body:expr) => {{
        use $crate::objective::force::{Charged, Distances, Force, Unit};
        use $crate::objective::pairs::with_dims;
        match ($weights, $student) {
            (Weights::Unit, Some(profile)) if const { <$T>::SINGLE } => with_dims!($dims, dims => {
                let $force = Force { profile, dims, weighting: Unit };
                $body
            }),
            (Weights::Unit, _) => with_dims!($dims, dims => {
                let $force = Force { profile: $profile, dims, weighting: Unit };
                $body
            }),
            (Weights::Charges(_), _) if const { <$T>::SINGLE } && $dims == 2 => {
                let $force = Force { profile: $profile, dims: $crate::objective::pairs::Fixed::<2>, weighting: Charged };
                $body
            }
            (Weights::Charges(_), _) => {
                let $force = Force { profile: $profile, dims: $dims, weighting: Charged };
                $body
            }
            (Weights::Distances(features), _) => {
                let $force = Force { profile: $profile, dims: $dims, weighting: Distances(features.dims) };
                $body
            }
        }
    }};
}
pub(super) use with_force;
