//! Options and other named values, saved as text so that no table's order is part of the format.

use super::values::{Reader, Tag, Writer};
use crate::error::Result;
use crate::optimize::Stop;
use crate::options::Options;

pub const OPTIONS: &Tag = b"OPTS";

pub const STOPS: [(&str, Stop); 6] = [
    ("running", Stop::Running),
    ("converged", Stop::Converged),
    ("max_iterations", Stop::MaxIterations),
    ("max_seconds", Stop::MaxSeconds),
    ("stalled", Stop::Stalled),
    ("cancelled", Stop::Cancelled),
];

pub fn write_options(out: &mut Writer, options: &Options) {
    for (name, value) in options.entries() {
        out.text(name).text(&value.to_string());
    }
}

pub fn read_options(from: &mut Reader<'_>) -> Result<Options> {
    let mut options = Options::new();
    while !from.is_empty() {
        let (name, value) = (from.get::<String>()?, from.get::<String>()?);
        options.set(&name, value).map_err(|refusal| from.invalid(&format!("an option that is refused ({refusal})")))?;
    }
    Ok(options)
}
