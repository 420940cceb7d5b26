//! Embeds the first rows of a `.npy` file, places the rest, and prints the seconds as one line of JSON.

#[path = "support/npy.rs"]
mod npy;

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use npy::Values;
use spectral::{Matrix, Model, Options, Problem};

const USAGE: &str = "usage: place POINTS.npy FITTED OUT.npy [name=value ...] [then name=value ...]
  FITTED      the number of rows to embed; the others are placed
  name=value  any option of the library; those after `then` are for the placement alone";

fn with(mut options: Options, settings: &[String]) -> Result<Options, Box<dyn Error>> {
    for setting in settings {
        let (name, value) = setting.split_once('=').ok_or_else(|| format!("expected name=value, found {setting}"))?;
        options.set(name, value)?;
    }
    Ok(options)
}

fn timed<T>(work: impl FnOnce() -> spectral::Result<T>) -> spectral::Result<(T, f64)> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [input, fitted, output, settings @ ..] = arguments.as_slice() else {
        println!("{USAGE}");
        return Ok(());
    };
    let mut stages = settings.splitn(2, |setting| setting == "then");
    let options = with(Options::new(), stages.next().unwrap_or_default())?;
    let placing = with(options.clone(), stages.next().unwrap_or_default())?;
    let (array, fitted) = (npy::read(Path::new(input), None)?, fitted.parse::<usize>()?);
    let rows = |first: usize, end: usize| {
        let (origin, count, strides) = (first * array.cols, end.saturating_sub(first), [array.cols as isize, 1]);
        match &array.values {
            Values::U8(values) => Matrix::strided(values, origin, count, array.cols, strides),
            Values::I32(values) => Matrix::strided(values, origin, count, array.cols, strides),
            Values::I64(values) => Matrix::strided(values, origin, count, array.cols, strides),
            Values::F32(values) => Matrix::strided(values, origin, count, array.cols, strides),
            Values::F64(values) => Matrix::strided(values, origin, count, array.cols, strides),
        }
    };

    let mut problem = Problem::from_points(&rows(0, fitted)?, &options)?;
    problem.run()?;
    let (model, freeze) = timed(|| Model::new(&problem))?;
    let (bytes, save) = timed(|| model.save())?;
    let (model, load) = timed(|| Model::load(&bytes))?;
    // The first call also builds the model's indexes.
    let new = rows(fitted, array.rows)?;
    let (placed, first) = timed(|| model.transform(&new, &placing))?;
    let (_, again) = timed(|| model.transform(&new, &placing))?;

    npy::write(Path::new(output), &[model.embedding()?, placed].concat(), array.rows)?;
    println!(
        r#"{{"first": {first:.5}, "again": {again:.5}, "freeze": {freeze:.5}, "save": {save:.5}, "load": {load:.5}}}"#
    );
    Ok(())
}
