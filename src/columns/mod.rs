//! The columns of a caller's table, of numbers or of texts, and the rules by which they become labels or a graph.
//!
//! A language's package converts its own types to a [`Column`] and decides nothing, so that all languages agree.

mod edges;
mod labels;
mod roles;

pub use edges::EdgeGraph;
pub use labels::{Vote, complete_label_codes, label_codes, vote};

use crate::error::{Result, ensure};
use crate::input::Elements;
use crate::options::{Value, quoted};
use std::fmt;

/// What NumPy and pandas write for a missing value when they make text of it, and a file's empty cell. "NA" and "None"
/// are not among them, since they are also the names of real classes.
const MISSING_TEXTS: [&[u8]; 4] = [b"", b"nan", b"NaN", b"<NA>"];

/// One entry of a column. Equal numbers are equal cells, whatever their types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Cell<'a> {
    Missing,
    Whole(i128),
    /// The bits of any other number.
    Real(u64),
    Text(&'a [u8]),
}

impl<'a> Cell<'a> {
    fn of_number(values: Elements<'_>, row: usize) -> Self {
        match (values, values.get(row)) {
            (Elements::I64(whole), _) => Self::Whole(whole[row].into()),
            (Elements::U64(whole), _) => Self::Whole(whole[row].into()),
            (_, value) if value.is_nan() => Self::Missing,
            (_, value) if value.fract() == 0.0 && value.abs() < u64::MAX as f64 => Self::Whole(value as i128),
            (_, value) => Self::Real(value.to_bits()),
        }
    }

    fn of_text(text: Option<&'a [u8]>) -> Self {
        text.filter(|text| !MISSING_TEXTS.contains(text)).map_or(Self::Missing, Self::Text)
    }

    /// The number that it is, or that it spells.
    fn number(self) -> Option<f64> {
        match self {
            Self::Missing => None,
            Self::Whole(value) => Some(value as f64),
            Self::Real(bits) => Some(f64::from_bits(bits)),
            Self::Text(text) => str::from_utf8(text).ok()?.trim().parse().ok(),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing => f.write_str("a missing value"),
            Self::Whole(value) => write!(f, "{value}"),
            Self::Real(bits) => write!(f, "{}", Value::Real(f64::from_bits(bits))),
            Self::Text(text) => f.write_str(&quoted(&String::from_utf8_lossy(text))),
        }
    }
}

/// What a column holds.
pub enum Content<'a> {
    /// A NaN is missing.
    Numbers(Elements<'a>),
    Texts {
        texts: Vec<Option<&'a [u8]>>,
        /// Each row's place among the texts, of which a negative one or a NaN is missing. Without them row i has text i.
        places: Option<Elements<'a>>,
        /// Whether the texts are a factor's levels, which have an order and count even if no row has them.
        are_levels: bool,
    },
}

pub struct Column<'a> {
    /// Empty if it has none.
    name: String,
    content: Content<'a>,
}

impl<'a> Column<'a> {
    pub fn new(name: String, content: Content<'a>) -> Result<Self> {
        if let Content::Texts { texts, places: Some(places), .. } = &content {
            for row in 0..places.len() {
                let (place, count) = (places.get(row), texts.len());
                ensure!(
                    place.is_nan() || place < 0.0 || (place.fract() == 0.0 && place < count as f64),
                    InvalidArgument,
                    "a column has {count} texts, but its values[{row}] is {place}"
                );
            }
        }
        Ok(Self { name, content })
    }

    pub fn rows(&self) -> usize {
        match &self.content {
            Content::Numbers(values) | Content::Texts { places: Some(values), .. } => values.len(),
            Content::Texts { texts, .. } => texts.len(),
        }
    }

    fn has_texts(&self) -> bool {
        matches!(self.content, Content::Texts { .. })
    }

    fn cell(&self, row: usize) -> Cell<'a> {
        match &self.content {
            Content::Numbers(values) => Cell::of_number(*values, row),
            Content::Texts { texts, places: None, .. } => Cell::of_text(texts[row]),
            Content::Texts { texts, places: Some(places), .. } => {
                let place = places.get(row);
                Cell::of_text(if place >= 0.0 { texts[place as usize] } else { None })
            }
        }
    }

    fn cells(&self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.rows()).map(|row| self.cell(row))
    }

    fn levels(&self) -> Option<impl Iterator<Item = Cell<'a>>> {
        let Content::Texts { texts, are_levels: true, .. } = &self.content else { return None };
        Some(texts.iter().map(|&text| Cell::of_text(text)).filter(|&cell| cell != Cell::Missing))
    }
}
