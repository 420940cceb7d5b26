//! Whether a caller's neighbour lists were made from some points under a metric, so that new points may be compared
//! with the old by that metric.
//!
//! The pairs in a sample of the lists are measured again. Only the order of the distances is compared, within each list
//! and across all: programs square or rescale them, which changes no neighbour. Whether the lists hold the very nearest
//! is not asked, so approximate ones pass.

use crate::error::{Result, ensure, error};
use crate::exec::{self, Exec};
use crate::input::{HUGE, Matrix, SparseMatrix, Subject, Values};
use crate::linalg::csr::Csr;
use crate::linalg::vector::median;
use crate::neighbors::{Features, Metric, merge};
use crate::options::{Choice, Key, Options};

/// The lists in the sample, and the most entries of each. They give some 30 000 comparisons within lists.
const LISTS: usize = 64;
const ENTRIES: usize = 32;

/// Two listed distances have an order if they differ by this share of their size. It is far above the rounding of f32,
/// and below the spread of a list in thousands of dimensions.
const CLEAR_GAP: f64 = 1e-3;

/// The same as an amount, for a cosine that was taken from 1 in f32.
const CLEAR_ANGULAR_GAP: f64 = 1e-6;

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
struct Rows {
    values: Vec<[f64; 2]>,
    cols: usize,
}

impl Rows {
    /// It is NaN where programs differ by convention, as for a row of zeros under cosine.
    fn distance(&self, metric: Metric) -> f64 {
        let sum = |term: &dyn Fn(f64, f64) -> f64| self.values.iter().map(|&[a, b]| term(a, b)).sum::<f64>();
        let (cols, zeros) = (self.cols as f64, (self.cols - self.values.len()) as f64);
        let angle = |[p, q]: [f64; 2]| {
            let product = sum(&|a, b| (a - p) * (b - q)) + zeros * p * q;
            let squares = [sum(&|a, _| (a - p).powi(2)) + zeros * p * p, sum(&|_, b| (b - q).powi(2)) + zeros * q * q];
            1.0 - product / (squares[0].sqrt() * squares[1].sqrt())
        };
        match metric {
            Metric::Euclidean => sum(&|a, b| (a - b).powi(2)).sqrt(),
            Metric::Manhattan => sum(&|a, b| (a - b).abs()),
            Metric::Cosine => angle([0.0; 2]),
            Metric::Correlation => angle([sum(&|a, _| a) / cols, sum(&|_, b| b) / cols]),
            Metric::Jaccard => sum(&|a, b| f64::from(a == 0.0 || b == 0.0)) / self.values.len() as f64,
            Metric::Hamming => sum(&|a, b| f64::from(a != b)) / cols,
        }
    }
}

/// A caller's points, from which single rows can be read.
enum Source<'a> {
    Dense(Matrix<'a>, Subject),
    Sparse(Csr<f64>, usize),
}

impl Source<'_> {
    fn rows(&self, a: usize, b: usize) -> Result<Rows> {
        match self {
            Self::Dense(matrix, subject) => {
                let (mut first, mut second) = (vec![0.0; matrix.cols], vec![0.0; matrix.cols]);
                matrix.read_checked(*subject, a, &mut first)?;
                matrix.read_checked(*subject, b, &mut second)?;
                let values = first.into_iter().zip(second).map(<[f64; 2]>::from).filter(|&pair| pair != [0.0; 2]);
                Ok(Rows { values: values.collect(), cols: matrix.cols })
            }
            Self::Sparse(rows, cols) => {
                let mut values = Vec::new();
                merge(rows.row(a), rows.row(b), |_, a, b| values.push([a, b]));
                Ok(Rows { values, cols: *cols })
            }
        }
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
    ensure!(lists.rows == rows, InvalidArgument, "there are {rows} points, but {} neighbour lists", lists.rows);
    exec::run(options.resources(), |exec| {
        let lists = read_lists(exec, lists, options)?;
        let source = match points {
            Features::Dense(matrix) => Source::Dense(matrix, subject),
            Features::Sparse(_) => Source::Sparse(points.compressed(exec, subject)?, cols),
        };
        let disorder_under = |metric: Metric| -> Result<f64> {
            let measure = |row: usize| {
                exec.check()?;
                let mut pairs = Vec::new();
                for (other, listed) in lists.row(row).take(ENTRIES) {
                    let rows = source.rows(row, other)?;
                    // Between copies a list holds nothing but rounding.
                    let (are_copies, measured) = (rows.values.iter().all(|[a, b]| a == b), rows.distance(metric));
                    pairs.extend((!are_copies && measured.is_finite()).then_some(Pair { listed, measured }));
                }
                Ok(pairs)
            };
            let pairs = sample(&lists).map(measure).collect::<Result<Vec<_>>>()?;
            Ok(disorder(&pairs, if metric.is_angular() { CLEAR_ANGULAR_GAP } else { 0.0 }))
        };
        let metric = options.choice(Key::Metric).unwrap_or(Metric::Euclidean);
        if disorder_under(metric)? <= MOST_DISORDER {
            return Ok(());
        }
        let all = Metric::VALUES.iter().map(|&other| Ok((disorder_under(other)?, other.name())));
        let best = all.collect::<Result<Vec<_>>>()?.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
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
