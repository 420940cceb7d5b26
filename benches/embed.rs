//! Embeds a `.npy` file, and prints the run's statistics as one line of JSON. `benches/run` calls it.

#[path = "support/npy.rs"]
mod npy;
#[path = "support/recorder.rs"]
mod recorder;

use std::error::Error;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use npy::Values;
use recorder::Recorder;
use spectral::{Layout, Matrix, Options, Problem, Progress};

const USAGE: &str = "usage: embed POINTS.npy OUT.npy [rows=N] [snapshots=DIR] [name=value ...]
  rows=N         use the first N rows
  snapshots=DIR  save some iterates as DIR/SECONDS.npy, off the clock
  name=value     any option of the library";

const STATS: [&str; 13] = [
    "kl",
    "iterations",
    "evaluations",
    "stop",
    "seconds_pca",
    "seconds_neighbors",
    "seconds_affinities",
    "seconds_init",
    "seconds_factor",
    "seconds_optimization",
    "seconds_attraction",
    "seconds_repulsion",
    "seconds_direction",
];

/// Takes snapshots at iterations that grow by a third, as the curve flattens and each costs an exact KL to score.
fn watch(options: &mut Options, recorder: Arc<Mutex<Recorder>>) {
    let mut due = 0;
    options.set_monitor(move |progress: &Progress| {
        if progress.iteration_ended
            && progress.iterations >= due
            && let Some(embedding) = progress.embedding()
        {
            due = progress.iterations + progress.iterations / 3 + 2;
            if let Err(error) = recorder.lock().unwrap().snapshot(embedding) {
                eprintln!("cannot save a snapshot: {error}");
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
}

fn embed(input: &Path, output: &Path, settings: &[String]) -> Result<(), Box<dyn Error>> {
    let (mut options, mut rows, mut snapshots) = (Options::new(), None, None);
    for setting in settings {
        match setting.split_once('=').ok_or_else(|| format!("expected name=value, found {setting}"))? {
            ("rows", count) => rows = Some(count.parse::<usize>().map_err(|error| format!("{setting}: {error}"))?),
            ("snapshots", folder) => snapshots = Some(PathBuf::from(folder)),
            (name, value) => {
                options.set(name, value)?;
            }
        }
    }
    let array = npy::read(input, rows)?;
    let points = match &array.values {
        Values::U8(values) => Matrix::new(values.as_slice(), array.rows, array.cols, Layout::RowMajor)?,
        Values::I32(values) => Matrix::new(values.as_slice(), array.rows, array.cols, Layout::RowMajor)?,
        Values::I64(values) => Matrix::new(values.as_slice(), array.rows, array.cols, Layout::RowMajor)?,
        Values::F32(values) => Matrix::new(values.as_slice(), array.rows, array.cols, Layout::RowMajor)?,
        Values::F64(values) => Matrix::new(values.as_slice(), array.rows, array.cols, Layout::RowMajor)?,
    };

    let watched = snapshots.is_some();
    let recorder = Arc::new(Mutex::new(Recorder::start(snapshots, array.rows)?));
    if watched {
        watch(&mut options, Arc::clone(&recorder));
    }
    let seconds = || recorder.lock().unwrap().seconds();
    let mut problem = Problem::from_points(&points, &options)?;
    let (created, early_init) = (seconds(), problem.stat("seconds_init")?);
    problem.run()?;
    let embedding = problem.embedding()?;
    let total = seconds();

    // As for the peers, the optimisation is all that follows the affinities and the start: the factor is in it.
    let optimization = total - created - (problem.stat("seconds_init")? - early_init);
    let mut line = format!(r#""total": {total:.5}, "optimization": {optimization:.5}"#);
    for name in STATS {
        // A method without a KL has no such stat, and JSON has no NaN.
        let value = problem.stat(name).ok().filter(|value| value.is_finite());
        let text = value.map_or("null".to_string(), |value| ((value * 1e5).round() / 1e5).to_string());
        line += &format!(r#", "{name}": {text}"#);
    }
    npy::write(output, &embedding, array.rows)?;
    println!("{{{line}}}");
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let outcome = match arguments.as_slice() {
        [] => {
            println!("{USAGE}");
            Ok(())
        }
        [_] => Err(USAGE.into()),
        [input, output, settings @ ..] => embed(Path::new(input), Path::new(output), settings),
    };
    if let Err(error) = outcome {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
