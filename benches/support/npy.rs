//! Matrices in NumPy's `.npy` format, a point a row.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read};
use std::path::Path;

use npyz::{AutoSerialize, DType, Deserialize, NpyFile, Order, WriteOptions, WriterBuilder};

/// A matrix's entries, row by row, in the type that the file holds.
pub enum Values {
    U8(Vec<u8>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

pub struct Array {
    pub rows: usize,
    pub cols: usize,
    pub values: Values,
}

/// Reads the first `rows` rows, or all. The rest of the file costs no memory.
pub fn read(path: &Path, rows: Option<usize>) -> io::Result<Array> {
    let invalid = |why: String| io::Error::other(format!("{}: {why}", path.display()));
    let file = File::open(path).and_then(|file| NpyFile::new(BufReader::new(file)));
    let file = file.map_err(|error| invalid(error.to_string()))?;
    let (&[stored, cols], Order::C) = (file.shape(), file.order()) else {
        return Err(invalid("expected a matrix in C order".into()));
    };
    let (stored, cols) = (stored as usize, cols as usize);
    let rows = rows.unwrap_or(stored);
    if rows > stored {
        return Err(invalid(format!("{rows} rows were asked for, but it has {stored}")));
    }
    let DType::Plain(entry) = file.dtype() else { return Err(invalid("expected plain numbers".into())) };
    let values = match entry.to_string().trim_start_matches(['<', '>', '|']) {
        "u1" => Values::U8(take(file, rows * cols)?),
        "f4" => Values::F32(take(file, rows * cols)?),
        "f8" => Values::F64(take(file, rows * cols)?),
        other => return Err(invalid(format!("expected uint8, float32 or float64, found {other}"))),
    };
    Ok(Array { rows, cols, values })
}

fn take<T: Deserialize>(file: NpyFile<impl Read>, count: usize) -> io::Result<Vec<T>> {
    let mut values = Vec::with_capacity(count);
    for value in file.data::<T>().map_err(io::Error::other)?.take(count) {
        values.push(value?);
    }
    Ok(values)
}

/// Writes row-major `values` as a matrix of `rows` rows.
pub fn write<T: AutoSerialize + Copy>(path: &Path, values: &[T], rows: usize) -> io::Result<()> {
    let shape = [rows as u64, (values.len() / rows) as u64];
    let file = BufWriter::new(File::create(path)?);
    let mut writer = WriteOptions::<T>::new().default_dtype().shape(&shape).writer(file).begin_nd()?;
    writer.extend(values.iter().copied())?;
    writer.finish()
}
