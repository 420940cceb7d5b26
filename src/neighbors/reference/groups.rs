//! Groups of points that are so tight, and so far from the middle of the others, that rounding blurs their neighbours.
//!
//! Stored coordinates are offsets from one centre, and keep about seven digits of those. The members of a group keep their
//! coordinates in f64 too, and are searched once more among themselves, around a centre of their own. Most data has no
//! such group, and pays for one look at its lists.

use crate::error::Result;
use crate::exec::{Exec, blocks};
use crate::linalg::csr::Csr;
use crate::neighbors::lists::recall::Found;
use crate::neighbors::space::points::known;
use crate::neighbors::space::scale::LARGEST;
use crate::neighbors::{Metric, Points};
use crate::rng::TieBreak;
use crate::simd::Real;

/// A distance under this share of a point's offset from the centre has fewer than three good digits.
const BLURRED: f64 = 1e-5;

/// A point is in doubt if so many of its distances are blurred. The order of fewer changes no picture.
const DOUBTFUL: usize = 4;

/// The random directions along which points in doubt are cut into groups. Two groups that all of them fail to part are
/// parted when they are searched together.
const CUTS: u64 = 3;

/// Rows that are read at once to see whether a group is only copies of one point.
const CHUNK: usize = 1024;

/// Gives some points' coordinates in f64, without their zeros.
pub type Precisely<'a> = &'a dyn Fn(&[u32]) -> Result<Csr<f64>>;

#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    /// Rising.
    pub members: Vec<u32>,
    /// Their coordinates, in the units of the stored points.
    pub rows: Csr<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Groups {
    groups: Vec<Group>,
    /// For each member, rising: the point, its group, and its place in that.
    places: Vec<[u32; 3]>,
}

impl Groups {
    /// `None` if a point is in two of them.
    pub fn new(groups: Vec<Group>) -> Option<Self> {
        let places = groups
            .iter()
            .zip(0..)
            .flat_map(|(group, at)| group.members.iter().zip(0..).map(move |(&point, place)| [point, at, place]));
        let mut places: Vec<[u32; 3]> = places.collect();
        places.sort_unstable();
        places.is_sorted_by(|a, b| a[0] < b[0]).then_some(Self { groups, places })
    }

    /// The groups that the `doubtful` points form.
    pub fn find(exec: &Exec, stored: &Stored<'_>, doubtful: Vec<u32>, precisely: Precisely<'_>) -> Result<Self> {
        let mut groups = Vec::new();
        for mut members in (0..CUTS).try_fold(vec![doubtful], |parts, cut| stored.cut(exec, parts, cut))? {
            members.sort_unstable();
            if !are_copies(&members, precisely)? {
                let bytes = 12.0 * stored.entries(&members) as f64;
                exec.require(0.0, 5.0 * bytes, "the search of a tight, far group of points", "embed it alone")?;
                groups.push(Group { rows: precisely(&members)?, members });
            }
        }
        Ok(Self::new(groups).expect("the parts are disjoint"))
    }

    pub fn all(&self) -> &[Group] {
        &self.groups
    }

    /// A point's group and its place in that.
    fn place(&self, point: usize) -> Option<(usize, usize)> {
        let at = self.places.binary_search_by_key(&(point as u32), |place| place[0]).ok()?;
        Some((self.places[at][1] as usize, self.places[at][2] as usize))
    }

    pub fn of(&self, point: usize) -> Option<usize> {
        self.place(point).map(|(group, _)| group)
    }

    /// A member's coordinates.
    pub fn row(&self, point: usize) -> Option<impl Iterator<Item = (usize, f64)> + '_> {
        self.place(point).map(|(group, place)| self.groups[group].rows.row(place))
    }

    /// The groups among the points that `which` names, which rise, by their places in it.
    pub fn select(&self, exec: &Exec, which: &[u32]) -> Result<Self> {
        let mut groups = Vec::new();
        for Group { members, rows } in &self.groups {
            let kept =
                members.iter().zip(0..).filter_map(|(point, row)| Some((which.binary_search(point).ok()? as u32, row)));
            let (members, kept): (Vec<u32>, Vec<u32>) = kept.unzip();
            if members.len() > 1 {
                groups.push(Group { members, rows: rows.select(exec, &kept)? });
            }
        }
        Ok(Self::new(groups).expect("they stay disjoint"))
    }

    /// Changes the members' coordinates, as those of the stored points are changed.
    pub fn coordinates_mut(&mut self) -> impl Iterator<Item = &mut Csr<f64>> {
        self.groups.iter_mut().map(|group| &mut group.rows)
    }

    pub fn bytes(&self) -> f64 {
        self.groups.iter().map(|group| group.rows.bytes()).sum::<f64>() + 16.0 * self.places.len() as f64
    }
}

fn are_copies(members: &[u32], precisely: Precisely<'_>) -> Result<bool> {
    let first = precisely(&members[..1])?;
    for chunk in members.chunks(CHUNK) {
        let rows = precisely(chunk)?;
        if (0..chunk.len()).any(|row| rows.row(row).ne(first.row(0))) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The points as a search saw them.
pub enum Stored<'a> {
    Dense(&'a Points),
    Sparse(&'a Csr<f64>),
}

impl Stored<'_> {
    fn visit(&self, point: u32, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(points) => {
                points.row(point as usize).iter().enumerate().for_each(|(col, &value)| visit(col, known(value.into())))
            }
            Self::Sparse(rows) => rows.row(point as usize).for_each(|(col, value)| visit(col, value)),
        }
    }

    fn entries(&self, points: &[u32]) -> usize {
        match self {
            Self::Dense(all) => all.dims * points.len(),
            Self::Sparse(rows) => points.iter().map(|&point| rows.span(point as usize).len()).sum(),
        }
    }

    /// A point's distance from the centre.
    fn offset(&self, point: u32) -> f64 {
        let mut square = 0.0;
        self.visit(point, |_, value| square += value * value);
        square.sqrt()
    }

    /// The points whose lists are in doubt.
    pub fn doubtful(&self, exec: &Exec, metric: Metric, Found { lists, order }: &Found) -> Result<Vec<u32>> {
        let blurred =
            |offset: f64| if metric.is_relative() { BLURRED } else { metric.of_length(BLURRED * offset) } as f32;
        let parts = exec.try_map(blocks(order.len(), 4096), |rows| {
            let is_doubtful = |&row: &usize| {
                let distances = &lists.values[lists.span(row)];
                let are_within = |limit: f32| {
                    distances.iter().filter(|&&distance| distance < limit).count()
                        >= DOUBTFUL.min(distances.len()).max(1)
                };
                // A bound on the offset spares most points the sum.
                let most =
                    if metric.is_angular() { 1.0 } else { LARGEST * (self.entries(&order[row..=row]) as f64).sqrt() };
                are_within(blurred(most)) && are_within(blurred(self.offset(order[row])))
            };
            Ok(Vec::from_iter(rows.filter(is_doubtful).map(|row| order[row])))
        })?;
        Ok(parts.concat())
    }

    /// Cuts each part wherever its shadow on a random line has a gap that is not blurred. A lone point is no group.
    fn cut(&self, exec: &Exec, parts: Vec<Vec<u32>>, seed: u64) -> Result<Vec<Vec<u32>>> {
        let direction = TieBreak::new(seed, []);
        let parts = exec.try_map(parts, |part| {
            let shadow = |point: u32| {
                let mut shadow = 0.0;
                self.visit(point, |col, value| {
                    shadow += value * (f64::from(direction.rank(col as u32)) / f64::from(1_u32 << 31) - 1.0)
                });
                (shadow, self.offset(point), point)
            };
            let mut shadows: Vec<(f64, f64, u32)> = part.into_iter().map(shadow).collect();
            shadows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
            let pieces =
                shadows.chunk_by(|a, b| b.0 - a.0 <= 2.0 * BLURRED * a.1.max(b.1)).filter(|piece| piece.len() > 1);
            Ok(Vec::from_iter(pieces.map(|piece| Vec::from_iter(piece.iter().map(|shadow| shadow.2)))))
        })?;
        Ok(parts.concat())
    }
}

/// The points with each gap filled from the nearest neighbour that knows it, so that gaps do not part a group.
pub fn filled(points: &Points, Found { lists, order }: &Found) -> Points {
    let mut filled = points.clone();
    for (row, &point) in order.iter().enumerate() {
        let out = &mut filled.values[point as usize * points.dims..][..points.dims];
        for (col, value) in out.iter_mut().enumerate().filter(|entry| entry.1.is_nan()) {
            let values = lists.row(row).map(|(other, distance)| (distance, points.row(order[other] as usize)[col]));
            let nearest = values.filter(|entry| !entry.1.is_nan()).min_by(|a, b| a.0.total_cmp(&b.0));
            *value = nearest.map_or(0.0, |entry| entry.1);
        }
    }
    filled
}

/// Puts `precise` entries in the place of those in a list that are `outdated`, and keeps the nearest.
pub fn amend<T: Real>(
    (indices, distances): (&mut [u32], &mut [T]),
    is_outdated: impl Fn(u32) -> bool,
    precise: impl Iterator<Item = (u32, f64)>,
) {
    let others = indices.iter().zip(&*distances).filter(|entry| !is_outdated(*entry.0));
    let mut entries: Vec<(u32, f64)> =
        precise.chain(others.map(|(&index, distance)| (index, distance.wide()))).collect();
    entries.sort_by(|a, b| a.1.total_cmp(&b.1));
    for ((index, distance), entry) in indices.iter_mut().zip(distances).zip(entries) {
        (*index, *distance) = (entry.0, T::of(entry.1));
    }
}
