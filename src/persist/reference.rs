//! The saved form of sparse rows, and of the points and maps of the neighbour search.

use super::container::{Packer, Sections};
use super::values::{AMOUNT, FINITE, POSITIVE, Reader, Tag, Value, Writer};
use crate::error::Result;
use crate::input::MAX_COLUMNS;
use crate::linalg::csr::Csr;
use crate::neighbors::{
    Cells, Effort, FARTHEST, Metric, Points, Reduction, Reference, Space, SparsePoints, SparseSpace, WALKED_PER_RANKED,
};
use crate::options::Choice;
use crate::simd::Real;
use std::ops::RangeInclusive;
use std::sync::Arc;

pub const POINTS: &Tag = b"PNTS";
pub const EFFORT: &Tag = b"srch";
pub const RESIDUAL: &Tag = b"rsdl";

/// The coordinates between which a search's sums stay finite.
const COORDINATES: RangeInclusive<f64> = -2.0 * FARTHEST..=2.0 * FARTHEST;

/// The entries with which a linear map's sums stay finite.
const MAP_ENTRIES: RangeInclusive<f64> = -1e100..=1e100;

pub fn write_rows<'a, T: Value>(out: &'a mut Writer, rows: &Csr<T>) -> &'a mut Writer {
    out.put(&rows.offsets).put(&rows.indices).put(&rows.values)
}

/// `count` rows of rising indices under `cols`, with values in `range`.
pub fn read_rows<T: Value + Real>(
    from: &mut Reader<'_>,
    count: usize,
    cols: usize,
    range: RangeInclusive<T>,
) -> Result<Csr<T>> {
    let offsets: Vec<usize> = from.list(|len| len == count + 1, .., "offsets")?;
    from.check(offsets[0] == 0 && offsets.is_sorted(), "offsets that do not rise from 0")?;
    let entries = |len| len == offsets[count];
    let (indices, values) = (from.list(entries, 0..cols as u32, "indices")?, from.list(entries, range, "values")?);
    let rows = Csr { offsets, indices, values };
    let rising = (0..count).all(|row| rows.indices[rows.span(row)].is_sorted_by(|a, b| a < b));
    from.check(rising, "a row whose indices do not rise")?;
    Ok(rows)
}

impl Value for Metric {
    fn write(&self, out: &mut Writer) {
        out.text(self.name());
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        from.choice(&Self::VALUES.iter().map(|&metric| (metric.name(), metric)).collect::<Vec<_>>())
    }
}

impl Value for Reduction {
    fn write(&self, out: &mut Writer) {
        out.put(&self.centre).put(&self.scale).put(&self.basis).put(&self.unit);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        let centre = from.list(|len| (1..=MAX_COLUMNS).contains(&len), FINITE, "centres")?;
        let scale = from.list(|len| len == centre.len(), POSITIVE, "scales")?;
        let basis = from.list(|len| len > 0 && len % centre.len() == 0, MAP_ENTRIES, "entries of axes")?;
        Ok(Self { centre, scale, basis, unit: from.within(POSITIVE, "a unit")?, most_residual: f64::INFINITY })
    }
}

impl Value for Space {
    fn write(&self, out: &mut Writer) {
        out.put(&self.metric).put(&self.reduction).put(&self.centre).put(&self.scale);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        let (metric, reduction) = (from.get::<Metric>()?, from.get::<Option<Reduction>>()?);
        from.check(!metric.is_discrete(), "dense points under a discrete metric")?;
        let fits = |len| reduction.as_ref().map_or((1..=MAX_COLUMNS).contains(&len), |map| map.components() == len);
        let centre = from.list(fits, FINITE, "centres")?;
        let features = reduction.as_ref().map_or(centre.len(), |map| map.centre.len());
        Ok(Self { metric, features, reduction, centre, scale: from.within(POSITIVE, "a scale")? })
    }
}

fn read_points(from: &mut Reader<'_>, counts: RangeInclusive<usize>, dims: usize) -> Result<Points> {
    let range = *COORDINATES.start() as f32..=*COORDINATES.end() as f32;
    Ok(Points {
        values: from.list(|len| len % dims == 0 && counts.contains(&(len / dims)), range, "coordinates")?,
        dims,
    })
}

pub fn pack_reference(packer: &mut Packer, reference: &Reference) {
    packer.section(POINTS, |out| write_reference(out, reference));
    if let Reference::Dense { space: Space { reduction: Some(reduction), .. }, .. } = reference
        && reduction.most_residual.is_finite()
    {
        packer.section(RESIDUAL, |out| _ = out.put(&reduction.most_residual));
    }
    let Effort { is_exact, budget, recall } = reference.effort();
    if !is_exact && !recall.is_nan() {
        packer.section(EFFORT, |out| _ = out.put(&budget).put(&recall));
    }
}

/// The reference of `n` points, if one was saved.
pub fn unpack_reference(sections: &Sections<'_>, n: usize) -> Result<Option<Arc<Reference>>> {
    let effort = sections.optional(EFFORT, |from| {
        Ok(Effort {
            is_exact: false,
            budget: from.within(0..=n.saturating_mul(WALKED_PER_RANKED), "a budget")?,
            recall: from.within(0.0..=1.0, "a recall")?,
        })
    })?;
    let mut reference = sections.optional(POINTS, |from| read_reference(from, n, effort))?;
    let residual = sections.optional(RESIDUAL, |from| from.within(AMOUNT, "a residual"))?;
    if let Some(Reference::Dense { space: Space { reduction: Some(reduction), .. }, .. }) = &mut reference {
        reduction.most_residual = residual.unwrap_or(f64::INFINITY);
    }
    Ok(reference.map(Arc::new))
}

fn write_reference(out: &mut Writer, reference: &Reference) {
    match reference {
        Reference::Dense { space, points, cells, .. } => {
            out.put(&false).put(space).put(&points.values).put(&cells.centres.values).put(&cells.probes);
        }
        Reference::Sparse { space, points, .. } => {
            write_rows(out.put(&true).put(&space.metric).put(&space.centre).put(&space.scale), &points.rows);
        }
    }
}

fn read_reference(from: &mut Reader<'_>, n: usize, effort: Option<Effort>) -> Result<Reference> {
    if from.get()? {
        let metric = from.get::<Metric>()?;
        let centre = from.list(|len| (1..=MAX_COLUMNS).contains(&len), FINITE, "centres")?;
        let (features, scale) = (centre.len(), from.within(POSITIVE, "a scale")?);
        let points = SparsePoints::new(metric, features, read_rows(from, n, features + 1, COORDINATES)?);
        let has_empty = points.rows.lengths().any(|length| length == 0);
        from.check(metric != Metric::Jaccard || !has_empty, "an empty row without its mark")?;
        from.check(!metric.is_discrete() || centre.iter().all(|&centre| centre == 0.0), "centres of categories")?;
        let (space, effort) = (SparseSpace { metric, centre, scale }, effort.unwrap_or(Effort::EXACT));
        return Ok(Reference::Sparse { space, points, effort });
    }
    let space: Space = from.get()?;
    let (points, centres) =
        (read_points(from, n..=n, space.dims())?, read_points(from, 1..=n.div_ceil(8), space.dims())?);
    let probes = from.within(1..=centres.len(), "a number of probes")?;
    let unknown = Effort { is_exact: false, budget: 0, recall: f64::NAN };
    let effort = effort.unwrap_or(if centres.len() == 1 { Effort::EXACT } else { unknown });
    Ok(Reference::Dense { space, points, cells: Cells { centres, probes }, effort })
}
