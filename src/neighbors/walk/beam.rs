//! One point's walk.

use super::links::key;
use super::{Ruler, Walk};
use crate::rng::TieBreak;
use crate::simd::prefetch;

/// The points whose links are followed at once. Their candidates can then be fetched ahead of their turn.
const AT_ONCE: usize = 6;

/// A point that replaces most of its list started badly, whatever the sample did, and walks this many times as deep.
const RESTLESS: usize = 3;

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    id: u32,
    is_followed: bool,
    /// Whether the walk found it, and it was not in the list.
    is_new: bool,
}

impl Entry {
    fn distance(self) -> f32 {
        f32::from_bits((self.key >> 32) as u32)
    }
}

/// Where a walk stands.
#[derive(Default)]
pub struct Beam {
    point: u32,
    tie_break: TieBreak,
    /// The nearest so far, sorted, and the most that are kept.
    entries: Vec<Entry>,
    room: usize,
    /// Every point that has been met, in the first `met` places.
    ids: Vec<u32>,
    met: usize,
}

impl Beam {
    pub fn nearest(&self) -> impl Iterator<Item = (u32, f32)> {
        self.entries.iter().map(|entry| (entry.id, entry.distance()))
    }
}

/// A thread's working space.
pub struct Walker<'a> {
    walk: Walk<'a>,
    ruler: Box<dyn Ruler + 'a>,
    /// A flag for each point, all clear between walks.
    is_met: Vec<bool>,
    distances: Vec<f32>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(walk: Walk<'a>) -> Self {
        Self { walk, ruler: walk.measure.ruler(), is_met: vec![false; walk.links.points()], distances: Vec::new() }
    }

    /// Sets a beam to a point's sorted list, for a walk of up to that `depth`.
    pub fn start(&self, beam: &mut Beam, point: u32, (ids, distances): (&[u32], &[f32]), depth: usize) {
        let tie_break = TieBreak::new(self.walk.seed, [point.into()]);
        let entry =
            |(&id, &distance)| Entry { key: key(distance, tie_break, id), id, is_followed: false, is_new: false };
        beam.entries.clear();
        beam.entries.extend(ids.iter().zip(distances).map(entry));
        beam.ids.resize(beam.ids.len().max(ids.len() + 1), 0);
        beam.ids[..ids.len()].copy_from_slice(ids);
        beam.ids[ids.len()] = point;
        (beam.point, beam.tie_break, beam.room, beam.met) =
            (point, tie_break, (RESTLESS * depth).max(ids.len()), ids.len() + 1);
    }

    /// Walks until the links of the first `depth` entries have all been followed.
    pub fn deepen(&mut self, beam: &mut Beam, depth: usize) {
        beam.ids[..beam.met].iter().for_each(|&id| self.is_met[id as usize] = true);
        self.ruler.move_to(beam.point);
        self.follow(beam, depth);
        if 2 * beam.entries[..self.walk.count].iter().filter(|entry| entry.is_new).count() > self.walk.count {
            self.follow(beam, RESTLESS * depth);
        }
        beam.ids[..beam.met].iter().for_each(|&id| self.is_met[id as usize] = false);
    }

    fn follow(&mut self, beam: &mut Beam, depth: usize) {
        let (links, room) = (self.walk.links, beam.room);
        let mut sources = [beam.point; AT_ONCE + 1];
        for first in std::iter::once(1).chain(std::iter::repeat(0)) {
            let mut count = first;
            for entry in beam.entries.iter_mut().take(depth).filter(|entry| !entry.is_followed).take(AT_ONCE) {
                (entry.is_followed, sources[count]) = (true, entry.id);
                (0..links.of(entry.id).len()).step_by(16).for_each(|at| prefetch(links.of(entry.id), at));
                count += 1;
            }
            if count == 0 {
                break;
            }
            let (start, end) = (beam.met, beam.met + count * links.of(0).len() + 1);
            beam.ids.resize(beam.ids.len().max(end), 0);
            let (mut met, ids, is_met) = (start, &mut beam.ids[..], &mut self.is_met[..]);
            for &source in &sources[..count] {
                for &id in links.of(source) {
                    ids[met] = id;
                    met += usize::from(!std::mem::replace(&mut is_met[id as usize], true));
                }
            }
            beam.met = met;
            self.distances.resize(met - start, 0.0);
            self.ruler.estimates(&beam.ids[start..met], &mut self.distances);
            let limit = |entries: &[Entry]| entries.get(room - 1).map_or(f32::MAX, |last| last.distance());
            let mut within = limit(&beam.entries);
            for (&id, &distance) in beam.ids[start..met].iter().zip(&self.distances) {
                if distance <= within {
                    let entry = Entry { key: key(distance, beam.tie_break, id), id, is_followed: false, is_new: true };
                    beam.entries.insert(beam.entries.partition_point(|other| other.key < entry.key), entry);
                    beam.entries.truncate(beam.room);
                    within = limit(&beam.entries);
                }
            }
        }
    }
}
