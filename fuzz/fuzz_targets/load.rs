//! The loader of problems and models. Start it from `tests/fixtures/v1`.

#![no_main]

use libspectral_fuzz::{allowed, budget, exercise_model, exercise_problem};
use spectral::{Model, Options, Problem};

/// With the header's length and the checksum made right, so that the input reaches the sections.
fn sealed(bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    if let Some(end) = bytes.len().checked_sub(4).filter(|&end| end >= 24) {
        bytes[16..24].copy_from_slice(&(end as u64 + 4).to_le_bytes());
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
    }
    bytes
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    allowed(Model::load(bytes));
    let bytes = sealed(bytes);
    let frozen = allowed(Problem::load(&bytes)).and_then(|mut problem| {
        problem.configure(budget(&mut Options::new())).unwrap();
        exercise_problem(problem)
    });
    frozen.or(allowed(Model::load(&bytes))).iter().for_each(exercise_model);
});
