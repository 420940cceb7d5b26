//! The map from a caller's features to [`Points`]: PCA if asked for, then the shift and scale that let f32 hold them.

use super::features::Features;
use super::projection::{Projection, Reduction, residual};
use super::rows::{Columns, Rows};
use super::scale::{FARTHEST, FARTHEST_PRECISE, normalize, storage_scale};
use crate::error::Result;
use crate::exec::{Exec, Phase, memory};
use crate::input::{Layout, Matrix, Subject, Values};
use crate::linalg::csr::Csr;
use crate::linalg::vector::{median, serial_dot};
use crate::neighbors::{Metric, Points, Settings};

/// Rows from which each column's median is taken. Unlike the mean, one far point does not move it.
const MEDIAN_ROWS: usize = 63;

#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    pub metric: Metric,
    /// The number of the caller's columns.
    pub features: usize,
    pub reduction: Option<Reduction>,
    pub centre: Vec<f64>,
    pub scale: f64,
}

/// Rows in a space.
pub struct Mapped {
    pub points: Points,
    /// How far each lies outside the principal components, as [`Space::lengthened`] takes it. Empty without those.
    pub outside: Vec<f32>,
}

impl Space {
    /// The memory that fitting takes: the points, the reduction, and a few rows of statistics.
    pub fn bytes(features: &Features<'_>, settings: &Settings) -> f64 {
        let ((rows, cols), is_sparse) = (features.shape(), matches!(features, Features::Sparse(_)));
        let components = settings.components(rows, cols);
        let reduction = match components {
            0 => 0.0,
            _ => crate::linalg::pca::bytes(rows, cols, components, is_sparse) + 28.0 * rows as f64,
        };
        reduction + 4.0 * rows as f64 * settings.width(rows, cols) as f64 + 600.0 * cols as f64
    }

    pub fn fit(exec: &Exec, rows: &Rows<'_>, settings: &Settings) -> Result<(Self, Mapped)> {
        if settings.components(rows.len(), rows.cols()) == 0 {
            return Self::around(exec, rows, None, &[], settings.metric);
        }
        let (reduction, scores) = exec.phase(Phase::Pca, || Reduction::fit(exec, rows, settings))?;
        let matrix = Matrix::new(&scores.components, rows.len(), reduction.components(), Layout::RowMajor)?;
        let components = Rows::Dense { matrix, subject: Subject::new("components", Values::Features, 0), chosen: None };
        Self::around(exec, &components, Some(reduction), &scores.residuals, settings.metric)
    }

    /// The space of rows that have been through the reduction, if there is one, which left `residuals` of them.
    fn around(
        exec: &Exec,
        rows: &Rows<'_>,
        reduction: Option<Reduction>,
        residuals: &[f64],
        metric: Metric,
    ) -> Result<(Self, Mapped)> {
        let (columns, cols) = (Columns::of(exec, rows)?, rows.cols());
        let features = reduction.as_ref().map_or(cols, |reduction| reduction.centre.len());
        let mut space = Self { metric, features, reduction, centre: vec![0.0; cols], scale: 1.0 };
        if !metric.is_angular() {
            let count = rows.len().min(MEDIAN_ROWS);
            let mut sample = vec![0.0; count * cols];
            sample.chunks_mut(cols).enumerate().for_each(|(at, out)| rows.read(at * rows.len() / count, out));
            let column = |col: usize| sample[col..].iter().step_by(cols).copied().collect::<Vec<f64>>();
            space.centre = (0..cols).map(|col| median(&mut column(col))).collect();
            let reach = (0..cols).map(|col| columns.reach(col, space.centre[col])).fold(0.0, f64::max);
            let largest = |row: &[f64]| row.iter().zip(&space.centre).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            space.scale = storage_scale(reach, sample.chunks(cols).map(largest));
        }
        let mapped = space.store(exec, rows.len(), &|row, _, out| {
            rows.read(row, out);
            Ok(residuals.get(row).copied().unwrap_or(0.0))
        })?;
        Ok((space, mapped))
    }

    /// What maps new rows into this space.
    pub fn reader<'a>(&'a self, exec: &Exec, rows: &'a Rows<'a>) -> Reader<'a> {
        Reader { space: self, rows, projection: self.reduction.as_ref().map(|map| Projection::new(exec, map, rows)) }
    }

    /// The length of one unit of distance between [`Points`], in the caller's units.
    pub fn unit(&self) -> f64 {
        if self.metric.is_angular() {
            1.0
        } else {
            self.reduction.as_ref().map_or(1.0, |reduction| reduction.unit) / self.scale
        }
    }

    /// The number of columns of the [`Points`].
    pub fn dims(&self) -> usize {
        self.centre.len() + usize::from(self.metric.is_angular())
    }

    /// A distance from a point that lies so far `outside` the components, with that part counted too.
    pub fn lengthened(&self, distance: f64, outside: f32) -> f64 {
        let outside = f64::from(outside);
        match self.metric {
            // A spread over c components adds up to about √c times its length.
            Metric::Manhattan => distance.hypot(outside * (self.centre.len() as f64).sqrt()),
            Metric::Euclidean => distance.hypot(outside),
            _ => distance + (1.0 - distance) * (1.0 - 1.0 / outside.hypot(1.0)),
        }
    }

    /// The length of a residual in the units of the points. Where only directions count, that of the `components` is 1.
    fn outside(&self, residual: f64, components: &[f64]) -> f32 {
        let scale =
            if self.metric.is_angular() { serial_dot(components, components).sqrt().recip() } else { self.scale };
        if residual > 0.0 { (residual.sqrt() * scale).min(FARTHEST) as f32 } else { 0.0 }
    }

    /// Writes a reduced row's coordinates, each through `finish`.
    fn place<T>(&self, row: &mut [f64], out: &mut [T], finish: impl Fn(f64) -> T) {
        if self.metric.is_angular() {
            // A row with no direction gets one of its own, at right angles to all others.
            out[row.len()] = finish(f64::from(!normalize(row, self.metric == Metric::Correlation)));
        }
        for ((out, value), centre) in out.iter_mut().zip(row).zip(&self.centre) {
            *out = finish((*value - centre) * self.scale);
        }
    }

    /// Points from so many rows.
    fn store(&self, exec: &Exec, rows: usize, read: Read<'_>) -> Result<Mapped> {
        let dims = self.dims();
        let (mut values, block) = (memory::zeros::<f32>(rows * dims)?, (1_usize << 16).div_ceil(dims).min(1024));
        let outside = exec.try_map(values.chunks_mut(block * dims).enumerate(), |(index, out)| {
            let (mut row, mut scratch, mut outside) = (vec![0.0; self.centre.len()], Vec::new(), Vec::new());
            for (at, out) in out.chunks_mut(dims).enumerate() {
                let residual = read(index * block + at, &mut scratch, &mut row)?;
                outside.extend(self.reduction.is_some().then(|| self.outside(residual, &row)));
                self.place(&mut row, out, |value| value.clamp(-FARTHEST, FARTHEST) as f32);
            }
            Ok(outside)
        })?;
        Ok(Mapped { points: Points { values, dims }, outside: outside.concat() })
    }
}

/// Given a row's number and working space, it writes the reduced row, and gives its squared residual.
type Read<'a> = &'a (dyn Fn(usize, &mut Vec<f64>, &mut [f64]) -> Result<f64> + Sync);

/// New rows on their way into a space. What comes of each depends on that row alone.
pub struct Reader<'a> {
    space: &'a Space,
    rows: &'a Rows<'a>,
    projection: Option<Projection<'a>>,
}

impl Reader<'_> {
    fn read(&self, row: usize, scratch: &mut Vec<f64>, out: &mut [f64]) -> Result<f64> {
        match &self.projection {
            Some(projection) => Ok(residual(projection.row(row, scratch, out)?, out)),
            None => self.rows.read_checked(row, out).map(|()| 0.0),
        }
    }

    pub fn all(&self, exec: &Exec) -> Result<Mapped> {
        self.space.store(exec, self.rows.len(), &|row, scratch, out| self.read(row, scratch, out))
    }

    /// The coordinates of some rows in f64, without their zeros.
    pub fn precisely(&self, exec: &Exec, which: &[u32]) -> Result<Csr<f64>> {
        let (room, cols) = (std::iter::repeat_n(self.space.dims(), which.len()), self.space.centre.len());
        Csr::build(
            exec,
            room,
            || (Vec::new(), vec![0.0; cols]),
            |(scratch, row), at, indices, values| {
                self.read(which[at] as usize, scratch, row)?;
                self.space.place(row, values, |value| value.clamp(-FARTHEST_PRECISE, FARTHEST_PRECISE));
                let mut count = 0;
                for col in 0..values.len() {
                    (indices[count], values[count]) = (col as u32, values[col]);
                    count += usize::from(values[count] != 0.0);
                }
                Ok(count)
            },
        )
    }
}
