//! Which columns of an edge list are its two ends, and which is its weight.
//!
//! Names decide first, then types, and the columns' order only where nothing speaks against it. An edge has no
//! direction, so it does not matter which end is which.

use super::{Cell, Column};
use crate::error::{Result, ensure, error};
use crate::options::quoted;
use std::collections::HashSet;

/// Words that can only mean an edge's ends. Any of the first goes with any of the second.
const STARTS: [&str; 5] = ["from", "source", "src", "origin", "sender"];
const FINISHES: [&str; 8] = ["to", "target", "dst", "dest", "tgt", "destination", "receiver", "recipient"];

/// Words that name the ends where no others do. Beside those they are likelier to be times or coordinates.
const WORD_PAIRS: [[&str; 2]; 8] = [
    ["start", "end"],
    ["head", "tail"],
    ["parent", "child"],
    ["row", "col"],
    ["row", "column"],
    ["left", "right"],
    ["first", "second"],
    ["pre", "post"],
];
const LETTER_PAIRS: [[&str; 2]; 2] = [["u", "v"], ["i", "j"]];

/// The last characters of two names that are otherwise the same, as in gene1 and gene2.
const SERIES: [&str; 3] = ["012", "abc", "xyz"];

const WEIGHTS: [&str; 4] = ["weight", "weights", "edgeweight", "wt"];

/// Of three columns, one that has such a name is no end.
const AMOUNTS: [&str; 12] = [
    "value",
    "values",
    "count",
    "counts",
    "n",
    "freq",
    "frequency",
    "score",
    "strength",
    "similarity",
    "affinity",
    "amount",
];

/// A column of such a name numbers the edges. pandas reads a file's row numbers as "Unnamed: 0".
const IDENTIFIERS: [&str; 6] = ["id", "edgeid", "index", "key", "unnamed0", "rowid"];

/// The rows from which it is judged whether two columns hold the same nodes. They bound the memory that this takes.
const COMPARED_ROWS: usize = 1 << 20;

/// Every pair of names is tried, so their number is bounded. A wider table is a matrix, or lies on its side.
const MOST_COLUMNS: usize = 500;

/// Whether two columns' names are those of an edge's ends.
type NameTest<'a> = &'a dyn Fn(&str, &str) -> bool;

pub struct Roles {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
}

struct Table<'a, 'b> {
    columns: &'a [Column<'b>],
    /// In lower case, with letters and digits alone.
    names: Vec<String>,
}

pub fn roles(columns: &[Column<'_>]) -> Result<Roles> {
    let count = columns.len();
    ensure!(count >= 2, InvalidArgument, "an edge list needs a column for each of two ends, but this has {count}");
    ensure!(
        count <= MOST_COLUMNS,
        InvalidArgument,
        "an edge list has an edge in each row, but this has {count} columns"
    );
    let plain = |column: &Column<'_>| column.name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let table = Table { columns, names: columns.iter().map(plain).collect() };
    match table.named_ends()? {
        Some(ends) => Ok(Roles { ends, weight: table.weight_beside(ends)? }),
        None => table.without_named_ends(),
    }
}

/// Whether two names differ only in these words, as from_id and to_id do.
fn differ_in(a: &str, b: &str, [first, second]: [&str; 2]) -> bool {
    a.match_indices(first).any(|(at, _)| {
        b.strip_prefix(&a[..at]).and_then(|rest| rest.strip_suffix(&a[at + first.len()..])) == Some(second)
    })
}

/// Whether most of what it holds is numbers, which may be spelt as text.
fn is_numeric(column: &Column<'_>) -> bool {
    let present = || column.cells().filter(|&cell| cell != Cell::Missing);
    !column.has_texts() || 2 * present().filter(|cell| cell.number().is_some()).count() > present().count()
}

/// Of the values in either column, the share that is in both.
fn overlap(a: &Column<'_>, b: &Column<'_>) -> f64 {
    let [a, b] = [a.cells(), b.cells()].map(|cells| cells.take(COMPARED_ROWS).collect::<HashSet<_>>());
    a.intersection(&b).count() as f64 / a.union(&b).count() as f64
}

impl Table<'_, '_> {
    fn those(&self, test: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.columns.len()).filter(|&at| test(at)).collect()
    }

    fn is_among(&self, at: usize, words: &[&str]) -> bool {
        words.contains(&&*self.names[at])
    }

    fn listed(&self, which: &[usize]) -> String {
        which.iter().map(|&at| quoted(&self.columns[at].name)).collect::<Vec<_>>().join(", ")
    }

    /// Whether two names are numbered alike, and no third is: V1, V2 and V3 say nothing.
    fn are_twins(&self, a: &str, b: &str) -> bool {
        SERIES.iter().any(|series| {
            let Some(stem) = a.strip_suffix(|last| series.contains(last)) else { return false };
            let is_member =
                |name: &str| name.strip_prefix(stem).is_some_and(|last| last.len() == 1 && series.contains(last));
            a < b
                && is_member(b)
                && !b.ends_with(['c', 'z'])
                && self.names.iter().filter(|name| is_member(name)).count() == 2
                && !self.names.contains(&format!("{stem}3"))
        })
    }

    /// The pair of columns that the surest kind of name marks as the ends.
    fn named_ends(&self) -> Result<Option<[usize; 2]>> {
        let sure = || STARTS.iter().flat_map(|&start| FINISHES.map(|finish| [start, finish]));
        let kinds: [NameTest<'_>; 6] = [
            &|a, b| matches!([a, b], ["from", "to"] | ["source", "target"]),
            &|a, b| sure().any(|pair| pair == [a, b]),
            &|a, b| sure().any(|pair| differ_in(a, b, pair)),
            &|a, b| LETTER_PAIRS.contains(&[a, b]),
            &|a, b| WORD_PAIRS.iter().any(|&pair| differ_in(a, b, pair)),
            &|a, b| self.are_twins(a, b),
        ];
        let all = 0..self.names.len();
        for are_ends in kinds {
            let pairs = all.clone().flat_map(|a| all.clone().map(move |b| [a, b]));
            let mut pairs = pairs.filter(|&[a, b]| are_ends(&self.names[a], &self.names[b]));
            let Some(ends) = pairs.next() else { continue };
            if let Some(others) = pairs.next() {
                let (ends, others) = (self.listed(&ends), self.listed(&others));
                return Err(error!(InvalidArgument, "the edges' ends could be {ends} or {others}: keep one pair"));
            }
            return Ok(Some(ends));
        }
        Ok(None)
    }

    /// The column that is named as the weight, or else the only one of numbers.
    fn weight_beside(&self, ends: [usize; 2]) -> Result<Option<usize>> {
        let mut found = self.those(|at| self.is_among(at, &WEIGHTS));
        if found.is_empty() {
            found = self.those(|at| !ends.contains(&at) && is_numeric(&self.columns[at]));
        }
        let listed = self.listed(&found);
        ensure!(
            found.len() <= 1,
            InvalidArgument,
            "the edges' weight could be any of {listed}: name one of them \"weight\", or leave the others out"
        );
        ensure!(
            !found.iter().any(|&at| self.is_among(at, &IDENTIFIERS)),
            InvalidArgument,
            "the column {listed} seems to number the edges: leave it out, or name it \"weight\""
        );
        Ok(found.pop())
    }

    fn without_named_ends(&self) -> Result<Roles> {
        let (count, all) = (self.columns.len(), self.those(|_| true));
        ensure!(
            count <= 3,
            InvalidArgument,
            "an edge list has 2 or 3 columns, or names its ends \"from\" and \"to\", but this has {count} columns"
        );
        let unclear = || {
            let listed = self.listed(&all);
            error!(
                InvalidArgument,
                "it is unclear which of the columns {listed} are the edges' ends: name those \"from\" and \"to\""
            )
        };
        if count == 2 {
            let has_weight = all.iter().any(|&at| self.is_among(at, &WEIGHTS));
            return if has_weight { Err(unclear()) } else { Ok(Roles { ends: [0, 1], weight: None }) };
        }
        let signs: [&dyn Fn(usize) -> bool; 4] = [
            &|at| self.is_among(at, &WEIGHTS),
            &|at| self.is_among(at, &AMOUNTS) && is_numeric(&self.columns[at]),
            &|at| !self.columns[at].has_texts() && !self.is_end(at) && self.are_names_beside(at),
            &|at| at == 2 && self.may_be_in_order(),
        ];
        let mut found = signs.iter().map(|&sign| self.those(sign));
        let weight = found.find(|found| found.len() == 1).ok_or_else(unclear)?[0];
        let others = self.those(|at| at != weight);
        Ok(Roles { ends: [others[0], others[1]], weight: Some(weight) })
    }

    fn is_end(&self, at: usize) -> bool {
        self.is_among(at, &STARTS) || self.is_among(at, &FINISHES)
    }

    /// Whether both other columns hold names. If one of them is the last, which could also be a remark, they must share some.
    fn are_names_beside(&self, at: usize) -> bool {
        let others = self.those(|other| other != at && self.columns[other].has_texts());
        others.len() == 2 && (at == 2 || overlap(&self.columns[others[0]], &self.columns[others[1]]) > 0.0)
    }

    /// Whether three columns may be two ends and then a weight. Those that the caller has named may be in any order, so
    /// the third must not look more like an end than the first two do: by sharing most of its values with one of them,
    /// and twice the share that they have in common.
    fn may_be_in_order(&self) -> bool {
        let stem = |at: usize| self.names[at].trim_end_matches(|c: char| c.is_ascii_digit());
        if stem(0) == stem(1) && stem(1) == stem(2) {
            return true;
        }
        let [first, second, third] = [0, 1, 2].map(|at| &self.columns[at]);
        let is_like_an_end =
            overlap(first, third).max(overlap(second, third)) > (2.0 * overlap(first, second)).max(0.5);
        !is_like_an_end && !self.is_end(2) && !(0..2).any(|at| self.is_among(at, &["unnamed0", "edgeid"]))
    }
}
