//! The frozen embedding as nested clumps, of which a few hundred stand for all its points near any one place.
//!
//! A clump stands for its points once it is small beside the distance over which the kernel changes there, so the
//! number of clumps does not depend on how many points they hold. They are chosen for a whole ball, within which the
//! energy is then one smooth function. A mesh would not do: a new point may go anywhere, and a Gaussian sum far from
//! the others needs a small relative error.

use super::sources::Sources;
use crate::error::Result;
use crate::exec::Exec;
use crate::linalg::vector::squared_distance;
use crate::objective::KernelKind;

/// A clump's greatest radius, as a share of the kernel's length scale. The force's error is then under 1%.
const OPENING: f64 = 0.25;

/// The same for the Epanechnikov kernel, whose slope jumps.
const SHARP_OPENING: f64 = 0.04;

/// A Gaussian term this far below the largest, in the exponent, is left out.
const NEGLIGIBLE: f64 = 25.0;

struct Clump {
    /// The greatest distance of a point from the centre.
    radius: f64,
    count: f64,
    charge: f64,
    /// The first clump that is not a part of this one. Its two halves, if it has any, come directly after it.
    end: usize,
}

pub struct Clumps {
    kernel: KernelKind,
    dims: usize,
    clumps: Vec<Clump>,
    centres: Vec<f64>,
}

enum Visit {
    Enter(std::ops::Range<usize>),
    Leave(usize),
}

impl Clumps {
    /// `charges` has a value for each point, or none.
    pub fn new(exec: &Exec, kernel: KernelKind, x: &[f64], dims: usize, charges: &[f64]) -> Result<Self> {
        let n = x.len() / dims;
        exec.require(
            0.0,
            n as f64 * (68.0 + 16.0 * dims as f64),
            "the model's index of its embedding",
            "use fewer points",
        )?;
        let mut tree = Self { kernel, dims, clumps: Vec::new(), centres: Vec::new() };
        let finest = if kernel == KernelKind::Epanechnikov { SHARP_OPENING } else { 0.1 * OPENING };
        let point = |id: u32| &x[id as usize * dims..][..dims];
        let (mut ids, mut visits) = ((0..n as u32).collect::<Vec<u32>>(), vec![Visit::Enter(0..n)]);
        while let Some(visit) = visits.pop() {
            let run = match visit {
                Visit::Enter(run) => run,
                Visit::Leave(at) => {
                    tree.clumps[at].end = tree.clumps.len();
                    continue;
                }
            };
            exec.check()?;
            let (at, members, count) = (tree.clumps.len(), &mut ids[run.clone()], run.len() as f64);
            let mut widest = (0.0, 0, 0.0);
            for k in 0..dims {
                let values = members.iter().map(|&id| point(id)[k]);
                let [sum, low, high] =
                    values.fold([0.0, f64::MAX, f64::MIN], |[sum, low, high], v| [sum + v, low.min(v), high.max(v)]);
                tree.centres.push(sum / count);
                if high - low > widest.0 {
                    widest = (high - low, k, 0.5 * low + 0.5 * high);
                }
            }
            let radius =
                members.iter().map(|&id| squared_distance(point(id), tree.centre(at))).fold(0.0, f64::max).sqrt();
            let charge = members.iter().filter_map(|&id| charges.get(id as usize)).sum();
            tree.clumps.push(Clump { radius, count, charge, end: at + 1 });
            let mut lower = 0;
            for other in 0..members.len() {
                if point(members[other])[widest.1] < widest.2 {
                    members.swap(lower, other);
                    lower += 1;
                }
            }
            if radius > finest && 0 < lower && lower < run.len() {
                let middle = run.start + lower;
                visits.extend([Visit::Leave(at), Visit::Enter(middle..run.end), Visit::Enter(run.start..middle)]);
            }
        }
        Ok(tree)
    }

    #[inline]
    fn centre(&self, clump: usize) -> &[f64] {
        &self.centres[clump * self.dims..][..self.dims]
    }

    /// The radius of the ball that one choice of clumps serves.
    pub fn ball(&self) -> f64 {
        match self.kernel {
            KernelKind::Student => 3.0,
            KernelKind::Gaussian => 0.5,
            KernelKind::Epanechnikov => 0.25,
        }
    }

    /// A distance from `x` within which there is a point.
    fn nearby(&self, x: &[f64]) -> f64 {
        let (distance, mut at) = (|clump: usize| squared_distance(self.centre(clump), x), 0);
        while self.clumps[at].end > at + 1 {
            let (first, second) = (at + 1, self.clumps[at + 1].end);
            at = if distance(first) < distance(second) { first } else { second };
        }
        distance(at).sqrt() + self.clumps[at].radius
    }

    /// Lists the clumps for the ball around `x`. `judge(t, radius)` says whether a clump at a squared distance t
    /// from x is small enough, or gives `None` if it has no effect.
    #[inline]
    fn choose(&self, x: &[f64], chosen: &mut Vec<usize>, judge: impl Fn(f64, f64) -> Option<bool>) {
        chosen.clear();
        let mut at = 0;
        while let Some(clump) = self.clumps.get(at) {
            at = match judge(squared_distance(self.centre(at), x), clump.radius) {
                Some(false) if clump.end > at + 1 => at + 1,
                Some(_) => {
                    chosen.push(at);
                    clump.end
                }
                None => clump.end,
            };
        }
    }

    /// Fills `sources` with the clumps that serve the ball around `x`. `chosen` is working space.
    pub fn around(&self, x: &[f64], chosen: &mut Vec<usize>, sources: &mut Sources) {
        let ball = self.ball();
        match self.kernel {
            // The length scale is the larger of 1 and the distance from the ball.
            KernelKind::Student => {
                self.choose(x, chosen, |t, radius| {
                    Some((radius <= OPENING) | ((ball + radius / OPENING).powi(2) <= t))
                });
            }
            KernelKind::Gaussian => {
                let largest_term = (self.nearby(x) + ball).powi(2);
                self.choose(x, chosen, |t, radius| {
                    let gap = (t.sqrt() - radius - ball).max(0.0).powi(2);
                    // The length scale shrinks with the distance, but a term far below the largest may be rough.
                    let below = (gap - largest_term).max(0.0);
                    let scale = (1.0 + below * below) / (1.0 + 2.0 * gap);
                    (below < NEGLIGIBLE).then_some(radius * radius <= OPENING * OPENING * scale)
                });
            }
            KernelKind::Epanechnikov => {
                self.choose(x, chosen, |t, radius| {
                    (t < (1.0 + ball + radius).powi(2)).then_some(radius <= SHARP_OPENING)
                });
            }
        }
        sources.fill(chosen, |at| (self.centre(at), self.clumps[at].count, self.clumps[at].charge));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::objective::with_kernel;
    use crate::rng::{Rng, Stream};

    fn blobs(n: usize, dims: usize, width: f64) -> Vec<f64> {
        let mut rng = Rng::new(2, Stream::Start);
        let centres: Vec<f64> = (0..7 * dims).map(|_| 3.0 * rng.normal()).collect();
        (0..n * dims).map(|at| width * (centres[at % centres.len()] + rng.normal())).collect()
    }

    #[test]
    fn the_clumps_give_the_sum_and_force_of_their_points() {
        type Formula = fn(f64) -> (f64, f64);
        let kernels: [(KernelKind, f64, Formula); 3] = [
            (KernelKind::Student, 8.0, |t| (1.0 / (1.0 + t), (1.0 + t).powi(-2))),
            (KernelKind::Gaussian, 1.5, |t| ((-t).exp(), (-t).exp())),
            (KernelKind::Epanechnikov, 0.7, |t| ((1.0 - t).max(0.0), f64::from(t < 1.0))),
        ];
        for exec in Exec::every_path() {
            for ((kind, width, formula), dims) in
                kernels.into_iter().flat_map(|kernel| [1, 2, 3].map(|dims| (kernel, dims)))
            {
                let x = blobs(20_000, dims, width);
                let clumps = Clumps::new(&exec, kind, &x, dims, &[]).unwrap();
                let mut sources = Sources::new(dims);
                for centre in x.chunks(dims).take(12) {
                    clumps.around(centre, &mut Vec::new(), &mut sources);
                    let place: Vec<f64> = centre.iter().map(|value| value + 0.55 * clumps.ball()).collect();
                    let sum = with_kernel!(kind, kernel => sources.sum(exec.isa, kernel, &place, false)).weighted;
                    let mut force = vec![0.0; dims];
                    sources.add_gradient(exec.isa, &place, [1.0, 0.0], &mut force);
                    let (mut true_sum, mut size) = (0.0, 0.0);
                    for other in x.chunks(dims) {
                        let t = squared_distance(&place, other);
                        (true_sum, size) = (true_sum + formula(t).0, size + 2.0 * formula(t).1 * t.sqrt());
                        (0..dims).for_each(|k| force[k] -= 2.0 * formula(t).1 * (place[k] - other[k]));
                    }
                    assert!((sum / true_sum - 1.0).abs() < 0.02, "{kind:?} in {dims}: {sum} for {true_sum}");
                    assert!(
                        force.iter().all(|error| error.abs() < 0.01 * size),
                        "{kind:?} in {dims}: {force:?} of {size}"
                    );
                }
            }
        }
    }

    #[test]
    fn more_points_need_no_more_clumps() {
        let chosen = |n: usize| {
            let (x, mut chosen) = (blobs(n, 2, 2.0), Vec::new());
            let clumps = Clumps::new(&Exec::serial(), KernelKind::Student, &x, 2, &[]).unwrap();
            clumps.around(&x[..2], &mut chosen, &mut Sources::new(2));
            chosen.len() as f64
        };
        assert!(chosen(400_000) < 1.5 * chosen(40_000));
    }
}
