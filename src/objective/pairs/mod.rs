//! Loops over pairs of points: all of them, those within a cut-off, or a graph's edges.
//!
//! What a pair contributes is an [`Interaction`]. Each point brings a few input channels, its coordinates first, and
//! collects a few outputs. A vector holds one channel of several *targets*, which meet one *source* at a time.

pub mod all;
pub mod edges;
pub mod near;
pub mod pulls;
pub mod springs;
pub mod tree;

use crate::error::{Result, ensure};
use crate::exec::{Buffer, Exec};
use crate::simd::{Lanes, MAX_LANES, Real};

/// The number of coordinates: known to the compiler in the common cases, which keeps the loops in registers.
pub trait Dims: Copy + Send + Sync {
    const FIXED: bool;
    fn get(self) -> usize;
}

#[derive(Clone, Copy)]
pub struct Fixed<const D: usize>;

impl<const D: usize> Dims for Fixed<D> {
    const FIXED: bool = true;
    #[inline(always)]
    fn get(self) -> usize {
        D
    }
}

impl Dims for usize {
    const FIXED: bool = false;
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// Evaluates `$body` with `$name` bound to the [`Dims`] for `$count` coordinates.
macro_rules! with_dims {
    ($count:expr, $name:ident => $body:expr) => {
        match $count {
            2 => {
                let $name = $crate::objective::pairs::Fixed::<2>;
                $body
            }
            3 => {
                let $name = $crate::objective::pairs::Fixed::<3>;
                $body
            }
            $name => $body,
        }
    };
}
pub(crate) use with_dims;

/// Evaluates `$body` with `$name` bound to five fixed dimensions, which clustering mostly uses, if there are five and `$T`
/// is f32. Otherwise it evaluates `$otherwise`.
macro_rules! with_five_or {
    ($T:ty, $count:expr, $name:ident => $body:expr, $otherwise:expr) => {
        if const { <$T>::SINGLE } && $count == 5 {
            let $name = $crate::objective::pairs::Fixed::<5>;
            $body
        } else {
            $otherwise
        }
    };
}
pub(crate) use with_five_or;

/// Calls `body`, a plain loop that is marked `#[inline(always)]`, with the commonest numbers of coordinates as
/// constants.
#[inline(always)]
pub fn unrolled<R>(dims: usize, body: impl FnOnce(usize) -> R) -> R {
    match dims {
        2 => body(2),
        3 => body(3),
        5 => body(5),
        _ => body(dims),
    }
}

/// Some targets and one source.
pub struct Pair<'a, V: Lanes> {
    /// An edge's weight; elsewhere 1, or 0 in a lane that is no pair.
    pub weight: V,
    /// The squared distance.
    pub t: V,
    /// What [`Interaction::stage`] made of it, in a loop that calls that.
    pub staged: Option<(V, V)>,
    pub target: &'a [V],
    pub source: &'a [V::Real],
}

impl<V: Lanes> Pair<'_, V> {
    /// The targets' channel less the source's.
    #[inline(always)]
    pub fn gap(&self, channel: usize) -> V {
        self.target[channel] - self.t.splat(self.source[channel])
    }
}

pub trait Interaction: Copy + Send + Sync {
    /// Whether the counts below are constants of at most [`REGISTERS`].
    const FIXED: bool;
    /// Whether it has a [`stage`](Self::stage).
    const STAGED: bool = false;
    fn dims(self) -> usize;
    fn inputs(self) -> usize;
    fn outputs(self) -> usize;

    /// Replaces whole vectors of squared distances by a function's values, and writes its slopes. A long chain of
    /// dependent steps is several times as fast in such a pass as in the loop that adds the terms.
    #[inline(always)]
    fn stage<V: Lanes>(self, _zero: V, _values: &mut [V::Real], _slopes: &mut [V::Real]) {}

    /// Adds the pair's terms to the targets' outputs, and to the source's in `mirror`.
    fn add<V: Lanes>(self, pair: Pair<'_, V>, out: &mut [V], mirror: &mut [V]);

    /// Channels are gathered two or four at a time.
    #[inline(always)]
    fn stride(self) -> usize {
        self.inputs().next_multiple_of(2)
    }
}

const REGISTERS: usize = 8;

/// Declares a slice of zero vectors: in registers if the interaction is of fixed size, else on the heap.
macro_rules! vectors {
    ($name:ident, $fixed:expr, $zero:expr, $len:expr) => {
        let (mut fixed, mut heap) = ([$zero; super::REGISTERS], Vec::new());
        let $name = if $fixed {
            &mut fixed[..$len]
        } else {
            heap.resize($len, $zero);
            &mut heap[..]
        };
    };
}
use vectors;

/// Every point's inputs, a point a row.
pub struct Channels<T> {
    values: Buffer<T>,
    stride: usize,
}

/// [`Channels`] as the loops read them, with a stride that the compiler may know.
#[derive(Clone, Copy)]
pub struct Table<'a, T> {
    values: &'a [T],
    stride: usize,
}

impl<T: Real> Channels<T> {
    /// The coordinates `x` less `centre`, followed by `extra` channels that `fill` writes for each point. A channel
    /// that only pads the row has any value.
    pub fn new(
        exec: &Exec,
        x: &[f64],
        centre: &[f64],
        extra: usize,
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) -> Result<Self> {
        const ROWS: usize = 4096;
        let dims = centre.len();
        let (len, stride) = (x.len() / dims, (dims + extra).next_multiple_of(2));
        ensure!(
            len * stride <= i32::MAX as usize,
            InvalidArgument,
            "{len} points of {stride} values each are over the limit of 2^31"
        );
        let mut values = exec.scratch::<T>(len * stride)?;
        exec.map(values.chunks_mut(ROWS * stride).zip(x.chunks(ROWS * dims)).enumerate(), |(block, (values, x))| {
            unrolled(
                dims,
                #[inline(always)]
                |dims| centre_rows(x, &centre[..dims], values, stride),
            );
            if extra > 0 {
                values
                    .chunks_exact_mut(stride)
                    .zip(block * ROWS..)
                    .for_each(|(row, point)| fill(point, &mut row[dims..dims + extra]));
            }
        });
        Ok(Self { values, stride })
    }

    #[inline(always)]
    pub fn table(&self) -> Table<'_, T> {
        Table { values: &self.values, stride: self.stride }
    }

    #[inline(always)]
    fn table_for(&self, interaction: impl Interaction) -> Table<'_, T> {
        assert_eq!(self.stride, interaction.stride());
        Table { values: &self.values, stride: interaction.stride() }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.stride
    }
}

impl<'a, T: Real> Table<'a, T> {
    #[inline(always)]
    pub fn row(self, point: usize) -> &'a [T] {
        &self.values[point * self.stride..(point + 1) * self.stride]
    }

    /// Loads the points that `indices` names.
    #[inline(always)]
    fn gather<V: Lanes<Real = T>>(self, indices: &[u32], target: &mut [V]) {
        let stride = self.stride;
        for quad in 0..stride / 4 {
            let first = 4 * quad;
            let columns = target[0].gather::<4>(&self.values[first..], indices, stride);
            target[first..first + 4].copy_from_slice(&columns);
        }
        if stride % 4 == 2 {
            [target[stride - 2], target[stride - 1]] = target[0].gather(&self.values[stride - 2..], indices, stride);
        }
    }

    /// Loads the points from `first` on. Lanes at or past `end` repeat the last point. `is_fixed` says that the stride is
    /// a constant.
    #[inline(always)]
    fn load<V: Lanes<Real = T>>(self, first: usize, end: usize, is_fixed: bool, target: &mut [V]) {
        let mut indices = [0; MAX_LANES];
        for lane in 0..V::LANES {
            indices[lane] = ((first + lane) as u32).min(end as u32 - 1);
        }
        if is_fixed { self.gather(&indices, target) } else { self.gather_any(&indices, target) }
    }

    /// One copy for all the loops that gather seldom and do not know the stride.
    #[inline(never)]
    fn gather_any<V: Lanes<Real = T>>(self, indices: &[u32], target: &mut [V]) {
        target[0].vectorize(
            #[inline(always)]
            || self.gather(indices, target),
        );
    }
}

#[inline(always)]
fn centre_rows<T: Real>(x: &[f64], centre: &[f64], rows: &mut [T], stride: usize) {
    for (row, point) in rows.chunks_exact_mut(stride).zip(x.chunks_exact(centre.len())) {
        (0..centre.len()).for_each(|k| row[k] = T::of(point[k] - centre[k]));
    }
}

#[inline(always)]
fn squared_distances<V: Lanes>(dims: usize, target: &[V], source: &[V::Real]) -> V {
    let (target, source) = (&target[..dims], &source[..dims]);
    let gap = target[0] - target[0].splat(source[0]);
    let mut t = gap * gap;
    for k in 1..dims {
        let gap = target[k] - t.splat(source[k]);
        t = gap.mul_add(gap, t);
    }
    t
}

/// The one place where points meet.
#[inline(always)]
fn meet<V: Lanes, I: Interaction>(
    interaction: I,
    (weight, staged): (V, Option<(V, V)>),
    target: &[V],
    source: &[V::Real],
    out: &mut [V],
    mirror: &mut [V],
) {
    let t = squared_distances(interaction.dims(), target, source);
    interaction.add(Pair { weight, t, staged, target, source }, out, mirror);
}

/// The sources that meet a vector of targets in one run. Their sums stay in the level-1 cache, and are short enough for
/// f32.
const SOURCES: usize = 128;

/// What an interaction's stage makes of a run of sources.
#[repr(align(64))]
struct Stage<T> {
    values: [T; SOURCES * MAX_LANES],
    slopes: [T; SOURCES * MAX_LANES],
}

impl<T: Real> Stage<T> {
    #[inline(always)]
    fn new() -> Self {
        Self { values: [T::zero(); SOURCES * MAX_LANES], slopes: [T::zero(); SOURCES * MAX_LANES] }
    }

    /// Takes the run's source number `at`.
    #[inline(always)]
    fn put<V: Lanes<Real = T>>(&mut self, at: usize, dims: usize, target: &[V], source: &[T]) {
        squared_distances(dims, target, source).store(&mut self.values[at % SOURCES * V::LANES..]);
    }

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&mut self, interaction: impl Interaction, zero: V, sources: usize) {
        interaction.stage(zero, &mut self.values[..sources * V::LANES], &mut self.slopes[..sources * V::LANES]);
    }

    #[inline(always)]
    fn get<V: Lanes<Real = T>, I: Interaction>(&self, _: I, zero: V, at: usize) -> Option<(V, V)> {
        let at = at % SOURCES * V::LANES;
        if I::STAGED { Some((zero.load(&self.values[at..]), zero.load(&self.slopes[at..]))) } else { None }
    }
}

/// 0, 1, 2, …
#[inline(always)]
fn lane_numbers<V: Lanes>(mut vector: V) -> V {
    for (lane, value) in vector.lanes_mut().iter_mut().enumerate() {
        *value = V::Real::of(lane as f64);
    }
    vector
}

/// Adds each lane of `sums` to its target's row of `out`, for as many rows as `out` has, and clears the sums. `is_fixed`
/// says that their number is a constant of at most [`REGISTERS`].
#[inline(always)]
pub fn flush<V: Lanes>(sums: &mut [V], is_fixed: bool, out: &mut [f64]) {
    let outputs = sums.len();
    if !is_fixed {
        add_any_lanes(sums, out);
    } else if out.len() >= V::LANES * outputs {
        add_lanes(sums, &mut out[..V::LANES * outputs]);
    } else {
        // The call gets a copy, so that the sums themselves need no address and can stay in registers.
        let mut copy = [sums[0]; REGISTERS];
        copy[..outputs].copy_from_slice(sums);
        add_any_lanes(&copy[..outputs], out);
    }
    for sum in sums {
        *sum = sum.constant(0.0);
    }
}

#[inline(always)]
fn add_lanes<V: Lanes>(sums: &[V], out: &mut [f64]) {
    for (lane, row) in out.chunks_exact_mut(sums.len()).enumerate() {
        for k in 0..sums.len() {
            row[k] += sums[k].lanes()[lane].wide();
        }
    }
}

/// One copy for all the loops. Inlined with unknown counts, it is unrolled to several times the size of the loop itself.
#[inline(never)]
fn add_any_lanes<V: Lanes>(sums: &[V], out: &mut [f64]) {
    let len = out.len().min(V::LANES * sums.len());
    add_lanes(sums, &mut out[..len]);
}
