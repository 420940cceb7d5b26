//! Classes as whole numbers, and the vote among a point's neighbours.

use super::{Cell, Column};
use crate::error::{Result, error};
use crate::exec::memory;
use std::cmp::Reverse;
use std::collections::HashMap;

/// The code of an unknown label. Wherever codes are taken, any negative one is unknown.
const UNKNOWN: i64 = -1;

/// A number for each row's class, from 0 in the order of first mention. A label is unknown if it is missing or −1, which
/// may be spelt as text: a list of names and −1 becomes all text in NumPy, in R and in a file.
pub fn label_codes(labels: &Column<'_>) -> Result<Vec<i64>> {
    let (mut codes, mut classes) = (memory::zeros::<i64>(labels.rows())?, HashMap::new());
    for (code, label) in codes.iter_mut().zip(labels.cells()) {
        let (is_unknown, next) = (label == Cell::Missing || label.number() == Some(-1.0), classes.len() as i64);
        *code = if is_unknown { UNKNOWN } else { *classes.entry(label).or_insert(next) };
    }
    Ok(codes)
}

/// As [`label_codes`], where every point needs a class. The message calls the first point `base`.
pub fn complete_label_codes(labels: &Column<'_>, base: usize) -> Result<Vec<i64>> {
    let codes = label_codes(labels)?;
    match codes.iter().position(|&code| code == UNKNOWN) {
        Some(at) => Err(error!(InvalidData, "label {} is missing or -1, and every point needs a class", at + base)),
        None => Ok(codes),
    }
}

#[derive(Debug, PartialEq)]
pub struct Vote {
    /// The nearest voter of the commonest known class, or the nearest of all if no class is known.
    pub winner: Option<usize>,
    /// The share of the list's places that are of that class.
    pub share: f64,
}

/// The vote in a list of points, the nearest first, of which those beyond `labels` only fill it up. A tie goes to the
/// nearest.
pub fn vote(labels: &[i64], list: &[usize]) -> Vote {
    let voters = || list.iter().copied().filter(|&point| point < labels.len());
    let ballots = voters().enumerate().map(|(rank, point)| (labels[point], rank, point));
    let mut ballots: Vec<_> = ballots.filter(|&(label, ..)| label >= 0).collect();
    ballots.sort_unstable();
    match ballots.chunk_by(|a, b| a.0 == b.0).max_by_key(|class| (class.len(), Reverse(class[0].1))) {
        Some(class) => Vote { winner: Some(class[0].2), share: class.len() as f64 / list.len() as f64 },
        None => Vote { winner: voters().next(), share: 0.0 },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_that_only_fill_a_list_do_not_vote() {
        let (labels, none) = ([4, 7, -1], usize::MAX);
        assert_eq!(vote(&labels, &[2, 1, 0, none]), Vote { winner: Some(1), share: 0.25 });
        assert_eq!(vote(&labels, &[2, none]), Vote { winner: Some(2), share: 0.0 });
        assert_eq!(vote(&labels, &[none, none]), Vote { winner: None, share: 0.0 });
    }
}
