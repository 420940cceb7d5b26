//! Whether a caller's neighbour lists were made from some points under a metric, so that new points may be compared
//! with the old by that metric.
//!
//! The pairs in a sample of the lists are measured again. Only the order of the distances is compared, within each list
//! and across all: programs square or rescale them, which changes no neighbour. Whether the lists hold the very nearest
//! is not asked, so approximate ones pass.

use crate::error::{Result, ensure, error};
use crate::exec::{self, Exec};
use crate::input::{HUGE, SparseMatrix, Values};
use crate::linalg::csr::Csr;
use crate::linalg::vector::median;
use crate::neighbors::{Features, Metric, Rows, Transform, Whitening, merge, on_sphere};
use crate::options::{Choice, Key, Options};

/// The lists in the sample, and the most entries of each. They give some 30 000 comparisons within lists.
const LISTS: usize = 64;
const ENTRIES: usize = 32;

/// Two listed distances have an order if they differ by this share of their size. It is far above the rounding of f32,
/// and below the spread of a list in thousands of dimensions.
const CLEAR_GAP: f64 = 1e-3;

/// The same as an amount of a key between directions, for a cosine that was taken from 1 in f32.
const CLEAR_ANGULAR_KEY: f64 = 2e-6;

/// With more columns than this, a metric that needs their covariance is not tried unless it is named.
const MOST_WHITENED: usize = 256;

/// The share of the comparisons that may come out the other way. The right metric gives 0, and Manhattan for Euclidean
/// about a quarter.
const MOST_DISORDER: f64 = 0.1;

/// A pair's distance in the lists, and as it was measured again.
#[derive(Clone, Copy)]
struct Pair {
    listed: f64,
    measured: f64,
}

/// Of the comparisons whose order in the lists is clear, the share that the measured distances do not bear out: within
/// lists or across them, whichever is more.
fn disorder(lists: &[Vec<Pair>], least_gap: f64) -> f64 {
    let all = lists.concat();
    let mut listed: Vec<f64> = all.iter().map(|pair| pair.listed).collect();
    let usual = if all.is_empty() { 0.0 } else { median(&mut listed) };
    let share = |groups: &[Vec<Pair>]| {
        let (mut clear, mut wrong) = (0_u32, 0_u32);
        for (near, far) in
            groups.iter().flat_map(|pairs| pairs.iter().flat_map(move |a| pairs.iter().map(move |b| (a, b))))
        {
            if far.listed - near.listed > least_gap.max(CLEAR_GAP * (far.listed + usual)) {
                (clear, wrong) = (clear + 1, wrong + u32::from(far.measured <= near.measured));
            }
        }
        f64::from(wrong) / f64::from(clear.max(1))
    };
    share(lists).max(share(&[all]))
}

/// Two rows' values in the columns where either is not 0, and the number of all columns.
struct Two {
    values: Vec<(usize, [f64; 2])>,
    cols: usize,
}

impl Two {
    fn of(rows: &Rows<'_>, a: usize, b: usize) -> Result<Self> {
        let (mut values, cols) = (Vec::new(), rows.cols());
        if let Rows::Sparse { entries, .. } = rows {
            merge(entries.row(a), entries.row(b), |col, a, b| values.push((col, [a, b])));
        } else {
            let (mut first, mut second) = (vec![0.0; cols], vec![0.0; cols]);
            rows.read_checked(a, &mut first)?;
            rows.read_checked(b, &mut second)?;
            values.extend(
                first.into_iter().zip(second).map(<[f64; 2]>::from).enumerate().filter(|pair| pair.1 != [0.0; 2]),
            );
        }
        Ok(Self { values, cols })
    }

    /// One of the rows, written out.
    fn row(&self, which: usize) -> Vec<f64> {
        let mut row = vec![0.0; self.cols];
        self.values.iter().for_each(|&(col, values)| row[col] = values[which]);
        row
    }

    /// It is NaN where programs differ by convention, as for a row of zeros under cosine.
    fn distance(&self, exec: &Exec, metric: Metric, whitening: &Whitening) -> f64 {
        let sum = |term: &dyn Fn(f64, f64) -> f64| self.values.iter().map(|&(_, [a, b])| term(a, b)).sum::<f64>();
        let (cols, zeros, base) = (self.cols as f64, (self.cols - self.values.len()) as f64, metric.base());
        let key = |pairs: &mut dyn Iterator<Item = (f64, f64)>| {
            base.key_of_sums(pairs.fold([0.0; 2], |sums, (a, b)| base.add(sums, a, b)), self.cols)
        };
        let chord = |product: f64, squares: [f64; 2]| 2.0 - 2.0 * product / (squares[0].sqrt() * squares[1].sqrt());
        let around = |[p, q]: [f64; 2]| {
            let squares = [sum(&|a, _| (a - p).powi(2)) + zeros * p * p, sum(&|_, b| (b - q).powi(2)) + zeros * q * q];
            chord(sum(&|a, b| (a - p) * (b - q)) + zeros * p * q, squares)
        };
        metric.plain(match metric.transform() {
            Transform::Direction => around([0.0; 2]),
            Transform::CentredDirection => around([sum(&|a, _| a) / cols, sum(&|_, b| b) / cols]),
            Transform::RootDirection => chord(sum(&|a, b| a.sqrt() * b.sqrt()), [sum(&|a, _| a), sum(&|_, b| b)]).abs(),
            Transform::Standardize => {
                key(&mut self.values.iter().map(|&(col, [a, b])| ((a - b) * whitening.weights[col], 0.0)))
            }
            Transform::Whiten => {
                let [mut a, mut b] = [self.row(0), self.row(1)];
                [&mut a, &mut b].into_iter().for_each(|row| whitening.apply(exec.isa, row));
                key(&mut a.into_iter().zip(b))
            }
            Transform::Sphere => {
                let [a, b] = [self.row(0), self.row(1)].map(|row| on_sphere(row[0], row[1]));
                key(&mut a.into_iter().zip(b))
            }
            _ => key(&mut self.values.iter().map(|&(_, [a, b])| (a, b))),
        })
    }
}

/// Without the points themselves, and without the entries that only fill a list up.
fn read_lists(exec: &Exec, lists: &SparseMatrix<'_>, options: &Options) -> Result<Csr<f64>> {
    let subject = options.subject("distances", Values::Distances).square();
    subject.check_square(lists.rows, lists.cols)?;
    exec.require(0.0, 24.0 * (lists.entries() + lists.rows) as f64, "a copy of the lists", "pass shorter ones")?;
    lists.cleaned(exec, subject, f64::min, |row, col, distance| row != col && distance < HUGE)
}

/// Rows that have entries, at even steps.
fn sample(lists: &Csr<f64>) -> impl Iterator<Item = usize> {
    let filled = || (0..lists.rows()).filter(|&row| !lists.span(row).is_empty());
    filled().step_by(filled().count().div_ceil(LISTS).max(1))
}

const WAYS_OUT: &str = "Set metric to the one that made the lists, and pass the points that they were made from";

/// Refuses lists that were not made from these points under the option `metric`, and names a metric that fits if any does.
pub fn check_lists(points: Features<'_>, lists: &SparseMatrix<'_>, options: &Options) -> Result<()> {
    let ((rows, cols), subject) = (points.shape(), options.subject("points", Values::Features));
    subject.check_shape(rows, cols)?;
    let metric: Metric = options.choice(Key::Metric).unwrap_or_default();
    ensure!(lists.rows == rows, InvalidArgument, "there are {rows} points, but {} neighbour lists", lists.rows);
    exec::run(options.resources(), |exec| {
        let lists = read_lists(exec, lists, options)?;
        let source = Rows::new(exec, points, metric.checks(subject, cols)?)?;
        // It is `None` if the metric measures none of the pairs.
        let disorder_under = |metric: Metric| -> Result<Option<f64>> {
            let bytes = Whitening::bytes(metric.transform(), rows, cols).1;
            exec.require(0.0, bytes, "the covariance of the points", "pass fewer columns")?;
            let whitening = Whitening::fit(exec, &source, metric.transform())?;
            let measure = |row: usize| {
                exec.check()?;
                let mut pairs = Vec::new();
                for (other, listed) in lists.row(row).take(ENTRIES) {
                    let two = Two::of(&source, row, other)?;
                    // Between copies a list holds nothing but rounding.
                    let are_copies = two.values.iter().all(|(_, [a, b])| a == b);
                    let measured = two.distance(exec, metric, &whitening);
                    pairs.extend((!are_copies && measured.is_finite()).then_some(Pair { listed, measured }));
                }
                Ok(pairs)
            };
            let pairs = sample(&lists).map(measure).collect::<Result<Vec<_>>>()?;
            let least_gap = if metric.is_angular() { metric.plain(CLEAR_ANGULAR_KEY) } else { 0.0 };
            Ok(pairs.iter().any(|pairs| !pairs.is_empty()).then(|| disorder(&pairs, least_gap)))
        };
        if disorder_under(metric)?.is_none_or(|disorder| disorder <= MOST_DISORDER) {
            return Ok(());
        }
        let is_tried = |other: &&Metric| match other.transform() {
            Transform::Standardize | Transform::Whiten => cols <= MOST_WHITENED && !metric.has_gaps(),
            _ => other.checks(subject, cols).is_ok(),
        };
        let of_other = |&other: &Metric| Ok((disorder_under(other)?.unwrap_or(1.0), other.name()));
        let all = Metric::VALUES.iter().filter(is_tried).map(of_other).collect::<Result<Vec<_>>>()?;
        let best = all.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let advice = match best.filter(|best| best.0 <= MOST_DISORDER) {
            Some((_, name)) => format!("They fit {name}: set metric to that"),
            None => WAYS_OUT.into(),
        };
        let name = metric.name();
        Err(error!(
            InvalidData,
            "the neighbour lists do not hold these points' distances under metric {name}. {advice}"
        ))
    })
}

/// As [`check_lists`], under a metric of the caller's, who has `measured` some of the listed pairs again.
pub fn check_measured(measured: &SparseMatrix<'_>, lists: &SparseMatrix<'_>, options: &Options) -> Result<()> {
    let (rows, count) = (measured.rows, lists.rows);
    ensure!(rows == count, InvalidArgument, "the measured distances have {rows} rows, but there are {count} lists");
    exec::run(options.resources(), |exec| {
        let (lists, measured) = (read_lists(exec, lists, options)?, read_lists(exec, measured, options)?);
        let pairs = |row: usize| {
            let in_both = |(other, measured)| {
                lists.row(row).find(|entry| entry.0 == other).map(|(_, listed)| Pair { listed, measured })
            };
            measured.row(row).filter(|entry| entry.1 > 0.0).filter_map(in_both).take(ENTRIES).collect()
        };
        ensure!(
            disorder(&sample(&measured).map(pairs).collect::<Vec<_>>(), 0.0) <= MOST_DISORDER,
            InvalidData,
            "the neighbour lists do not hold these points' distances under the metric. {WAYS_OUT}"
        );
        Ok(())
    })
}
