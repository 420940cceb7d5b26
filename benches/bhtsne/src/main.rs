//! Embeds a `.npy` file with the `bhtsne` crate, and prints its times as one line of JSON.
//!
//! `bhtsne-peer POINTS.npy OUT.npy barnes-hut|fit-sne [SNAPSHOT_DIR]`; `RAYON_NUM_THREADS` sets the threads.

#[allow(dead_code, reason = "shared with the library's runner, which reads more types")]
#[path = "../../support/npy.rs"]
mod npy;
#[path = "../../support/recorder.rs"]
mod recorder;

use std::error::Error;
use std::path::{Path, PathBuf};

use recorder::Recorder;

const USAGE: &str = "usage: bhtsne-peer POINTS.npy OUT.npy barnes-hut|fit-sne [SNAPSHOT_DIR]";
/// What every other program uses; the crate's default is 20.
const PERPLEXITY: f32 = 30.0;
/// The Barnes-Hut angle of the crate's examples.
const THETA: f32 = 0.5;
/// Ten points on the curve of a run of 1 000 epochs.
const EPOCHS_PER_SNAPSHOT: usize = 100;

/// The crate leaves the metric to its caller, so it gets one that vectorises.
fn euclidean(a: &&[f32], b: &&[f32]) -> f32 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for (lane, (a, b)) in lanes.iter_mut().zip(a.iter().zip(b)) {
            *lane += (a - b) * (a - b);
        }
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b)).sum();
    (lanes.iter().sum::<f32>() + rest).sqrt()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, output, mode, snapshots @ ..] = arguments.as_slice() else { return Err(USAGE.into()) };
    let points = npy::read(Path::new(input), None)?;
    let npy::Values::F32(values) = &points.values else { return Err("the points must be float32".into()) };
    let rows: Vec<&[f32]> = values.chunks(points.cols).collect();

    let mut recorder = Recorder::start(snapshots.first().map(PathBuf::from), points.rows)?;
    let mut setup = 0.0;
    let mut tsne = bhtsne::tSNE::<f32, &[f32], 2>::new(&rows);
    tsne.perplexity(PERPLEXITY).epoch_callback(|epoch, embedding| {
        if epoch == 0 {
            setup = recorder.seconds();
        }
        if epoch % EPOCHS_PER_SNAPSHOT == 0 {
            recorder.snapshot(embedding).expect("the snapshot folder is writable");
        }
    });
    match mode.as_str() {
        "barnes-hut" => tsne.barnes_hut(THETA, euclidean),
        "fit-sne" => tsne.fit_sne(euclidean),
        _ => return Err(USAGE.into()),
    };
    let embedding = tsne.embedding();
    drop(tsne);
    let total = recorder.seconds();

    npy::write(Path::new(output), &embedding, points.rows)?;
    println!(r#"{{"total": {total}, "optimization": {}}}"#, total - setup);
    Ok(())
}
