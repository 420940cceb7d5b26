//! A stopwatch that saves snapshots of an embedding, and stands still while it does.

use std::io;
use std::path::PathBuf;
use std::time::Instant;

use super::npy;

pub struct Recorder {
    folder: Option<PathBuf>,
    rows: usize,
    started: Instant,
}

impl Recorder {
    /// Starts the clock. Without a folder, no snapshots are saved.
    pub fn start(folder: Option<PathBuf>, rows: usize) -> io::Result<Self> {
        if let Some(folder) = &folder {
            std::fs::create_dir_all(folder)?;
        }
        Ok(Self { folder, rows, started: Instant::now() })
    }

    /// The time since the start, less that spent on snapshots.
    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Saves a row-major embedding as `SECONDS.npy`.
    pub fn snapshot<T: npyz::AutoSerialize + Copy>(&mut self, embedding: &[T]) -> io::Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let paused = Instant::now();
        npy::write(&folder.join(format!("{:012.6}.npy", self.seconds())), embedding, self.rows)?;
        self.started += paused.elapsed();
        Ok(())
    }
}
