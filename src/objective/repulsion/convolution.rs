//! The convolution of a mesh with a radial kernel, by zero-padded FFTs.
//!
//! The kernel's spectrum is divided twice by the cubic B-spline's, since the points are spread with the spline and
//! gathered with it again. Meshes have the first axis innermost, and unused axes have one node.

use crate::error::Result;
use crate::exec::{Exec, memory};
use crate::simd::Real;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex;
use rustfft::num_traits::Zero;
use std::sync::Arc;

/// Spectra kept: the levels of one plan, and their neighbours on the ladder.
const KEPT_SPECTRA: usize = 6;

/// Lines copied together, so that a strided read uses whole cache lines.
const BATCH: usize = 8;

/// The padded length for `nodes` nodes and a kernel that reaches `reach` spacings: long enough that nothing wraps
/// round, and one of a few sizes that transform quickly.
pub fn period(nodes: usize, reach: f64) -> usize {
    let least = (nodes + nodes.min((reach as usize).saturating_add(4))).max(16);
    let eighth = least.next_power_of_two() / 8;
    least.next_multiple_of(eighth)
}

/// Transforms the middle axis of `input`, of shape [outer][len][inner], into the last of `output`, of shape
/// [outer][inner][kept]. `work` gets each line's number, the line padded to `padded`, and its place in the output.
fn stage<I: Copy + Zero + Sync, O: Send, S>(
    exec: &Exec,
    (input, len, inner): (&[I], usize, usize),
    padded: usize,
    (output, kept): (&mut [O], usize),
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize, &mut [I], &mut [O]) + Sync,
) {
    let lines = (16_384 / padded).max(1).next_multiple_of(BATCH);
    exec.map(output.chunks_mut(lines * kept).enumerate(), |(task, output)| {
        let (mut scratch, mut buffer) = (scratch(), vec![I::zero(); BATCH * padded]);
        for (batch, output) in output.chunks_mut(BATCH * kept).enumerate() {
            let (first, count) = (task * lines + batch * BATCH, output.len() / kept);
            let start = |line: usize| line / inner * len * inner + line % inner;
            if count == BATCH && first % inner + BATCH <= inner {
                for (at, values) in input[start(first)..].chunks(inner).take(len).enumerate() {
                    let values = &values[..BATCH];
                    (0..BATCH).for_each(|b| buffer[b * padded + at] = values[b]);
                }
            } else {
                for (b, line) in buffer.chunks_mut(padded).take(count).enumerate() {
                    let values = &input[start(first + b)..];
                    match inner {
                        1 => line[..len].copy_from_slice(&values[..len]),
                        _ => {
                            line[..len].iter_mut().zip(values.iter().step_by(inner)).for_each(|(to, from)| *to = *from)
                        }
                    }
                }
            }
            for (b, (line, output)) in buffer.chunks_mut(padded).zip(output.chunks_mut(kept)).enumerate() {
                line[len..].fill(I::zero());
                work(&mut scratch, first + b, line, output);
            }
        }
    });
}

/// What is done to each line of one axis.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Forward,
    /// Forward, times the spectrum, and back.
    Filter,
    Back,
}

/// What decides a spectrum, for one kernel.
#[derive(Clone, Copy, PartialEq)]
pub struct Key {
    pub periods: [usize; 3],
    pub spacing: f64,
    pub cutoffs: [f64; 2],
    pub offset: f64,
}

pub struct Spectrum<T> {
    key: Key,
    /// The kernel is even, so its spectrum is real and even. This is the first half on each axis, the last innermost.
    values: Vec<T>,
    /// The mesh's kernel between nodes up to three apart, first axis innermost: all that a point's own term needs.
    pub corner: [T; 64],
}

pub struct Convolver<T: Real> {
    real: RealFftPlanner<T>,
    complex: FftPlanner<T>,
    spectra: Vec<Arc<Spectrum<T>>>,
    buffers: [Vec<Complex<T>>; 2],
}

impl<T: Real> Default for Convolver<T> {
    fn default() -> Self {
        Self {
            real: RealFftPlanner::new(),
            complex: FftPlanner::new(),
            spectra: Vec::new(),
            buffers: Default::default(),
        }
    }
}

fn half(period: usize) -> usize {
    period / 2 + 1
}

impl<T: Real> Convolver<T> {
    /// The transform of an even function, keeping the first `kept` values on each axis.
    fn cosine_transform(
        &mut self,
        exec: &Exec,
        mut values: Vec<T>,
        periods: [usize; 3],
        kept: usize,
    ) -> Result<Vec<T>> {
        for period in periods.into_iter().filter(|&period| period > 1) {
            let (fft, len, kept) = (self.real.plan_fft_forward(period), half(period), half(period).min(kept));
            let inner = values.len() / len;
            let mut next = memory::zeros(inner * kept)?;
            let scratch = || (fft.make_output_vec(), fft.make_scratch_vec());
            stage(
                exec,
                (&values, len, inner),
                period,
                (&mut next, kept),
                scratch,
                |(spectrum, scratch), _, line, out| {
                    (len..period).for_each(|at| line[at] = line[period - at]);
                    fft.process_with_scratch(line, spectrum, scratch).expect("the lengths are the plan's");
                    out.iter_mut().zip(spectrum.iter()).for_each(|(out, value)| *out = value.re);
                },
            );
            values = next;
        }
        Ok(values)
    }

    /// The spectrum of `kernel`, a function of the squared distance that `key` identifies.
    pub fn spectrum(&mut self, exec: &Exec, key: Key, kernel: impl Fn(f64) -> f64 + Sync) -> Result<Arc<Spectrum<T>>> {
        if let Some(at) = self.spectra.iter().position(|spectrum| spectrum.key == key) {
            self.spectra[..=at].rotate_right(1);
            return Ok(self.spectra[0].clone());
        }
        let halves = key.periods.map(half);
        let squares = halves.map(|half| (0..half).map(|i| (i as f64 * key.spacing).powi(2)).collect());
        let mut samples = memory::zeros(halves.iter().product())?;
        for_each_node(exec, &mut samples, &squares, |a, b| a + b, |value, t| *value = T::of(kernel(t)));
        let mut values = self.cosine_transform(exec, samples, key.periods, usize::MAX)?;
        let spline = |i: usize, period: usize| (2.0 + (std::f64::consts::TAU * i as f64 / period as f64).cos()) / 3.0;
        let factors =
            key.periods.map(|period| (0..half(period)).map(|i| spline(i, period).powi(-2) / period as f64).collect());
        for_each_node(exec, &mut values, &factors, |a, b| a * b, |value, factor| *value = *value * T::of(factor));
        let near = self.cosine_transform(exec, memory::copy(&values)?, key.periods, 4)?;
        let sides = halves.map(|half| half.min(4));
        let mut corner = [T::zero(); 64];
        for (at, value) in near.into_iter().enumerate() {
            corner[at / (sides[1] * sides[2]) + 4 * (at / sides[2] % sides[1]) + 16 * (at % sides[2])] = value;
        }
        self.spectra.truncate(KEPT_SPECTRA - 1);
        self.spectra.insert(0, Arc::new(Spectrum { key, values, corner }));
        Ok(self.spectra[0].clone())
    }

    /// Replaces the charges on a mesh of the given shape by their potential.
    pub fn convolve(&mut self, exec: &Exec, spectrum: &Spectrum<T>, mesh: &mut [T], shape: [usize; 3]) -> Result<()> {
        let ([nx, ny, nz], [px, py, pz]) = (shape, spectrum.key.periods);
        let (kx, solid) = (half(px), pz > 1);
        let (rows, slabs) = (kx * ny * nz, kx * py * nz);
        for buffer in &mut self.buffers {
            buffer.resize(buffer.len().max(if solid { slabs } else { rows }), Complex::zero());
        }
        let [first, second] = &mut self.buffers;
        let fft = self.real.plan_fft_forward(px);
        stage(
            exec,
            (mesh, nx, 1),
            px,
            (&mut first[..rows], kx),
            || fft.make_scratch_vec(),
            |scratch, _, line, out| {
                fft.process_with_scratch(line, out, scratch).expect("the lengths are the plan's");
            },
        );
        let mut along = |input: (&[Complex<T>], usize, usize), period, output: (&mut [Complex<T>], usize), pass| {
            let ffts = [self.complex.plan_fft_forward(period), self.complex.plan_fft_inverse(period)];
            let scratch =
                || vec![Complex::zero(); ffts[0].get_inplace_scratch_len().max(ffts[1].get_inplace_scratch_len())];
            stage(exec, input, period, output, scratch, |scratch, number, line, out| {
                if pass != Pass::Back {
                    ffts[0].process_with_scratch(line, scratch);
                }
                if pass == Pass::Filter {
                    let row = if solid { number / py * half(py) + (number % py).min(py - number % py) } else { number };
                    let factors = &spectrum.values[row * half(period)..][..half(period)];
                    let (low, high) = line.split_at_mut(half(period));
                    low.iter_mut().zip(factors).for_each(|(value, &factor)| *value = value.scale(factor));
                    high.iter_mut().rev().zip(&factors[1..]).for_each(|(value, &factor)| *value = value.scale(factor));
                }
                if pass != Pass::Forward {
                    ffts[1].process_with_scratch(line, scratch);
                }
                out.copy_from_slice(&line[..out.len()]);
            });
            exec.check()
        };
        if solid {
            along((&first[..rows], ny, kx), py, (&mut second[..slabs], py), Pass::Forward)?;
            along((&second[..slabs], nz, kx * py), pz, (&mut first[..slabs], nz), Pass::Filter)?;
            along((&first[..slabs], py, nz), py, (&mut second[..rows], ny), Pass::Back)?;
        } else {
            along((&first[..rows], ny, kx), py, (&mut second[..rows], ny), Pass::Filter)?;
        }
        let fft = self.real.plan_fft_inverse(px);
        let scratch = || (fft.make_output_vec(), fft.make_scratch_vec());
        stage(exec, (&second[..rows], kx, ny * nz), kx, (mesh, nx), scratch, |(values, scratch), _, line, out| {
            // These are zero but for rounding, and the transform insists.
            (line[0].im, line[kx - 1].im) = (T::zero(), T::zero());
            fft.process_with_scratch(line, values, scratch).expect("the lengths are the plan's");
            out.copy_from_slice(&values[..nx]);
        });
        Ok(())
    }
}

/// Calls `change` on each value of an array whose last axis is innermost, with its three axes' terms joined.
fn for_each_node<T: Real>(
    exec: &Exec,
    values: &mut [T],
    terms: &[Vec<f64>; 3],
    join: impl Fn(f64, f64) -> f64 + Sync,
    change: impl Fn(&mut T, f64) + Sync,
) {
    let join = &join;
    let slab: Vec<f64> = terms[1].iter().flat_map(|&y| terms[2].iter().map(move |&z| join(y, z))).collect();
    let slabs = 4096_usize.div_ceil(slab.len());
    exec.map(values.chunks_mut(slabs * slab.len()).zip(terms[0].chunks(slabs)), |(values, xs)| {
        for (values, &x) in values.chunks_mut(slab.len()).zip(xs) {
            values.iter_mut().zip(&slab).for_each(|(value, &rest)| change(value, join(x, rest)));
        }
    });
}
