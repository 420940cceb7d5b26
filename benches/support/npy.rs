//! Matrices in NumPy's `.npy` format, a point a row.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read};
use std::path::Path;

use npyz::{AutoSerialize, DType, Deserialize, NpyFile, Order, WriteOptions, WriterBuilder};

/// A matrix's entries, row by row, in the type that the file holds.
pub enum Values {
    U8(Vec<u8>),
    I32(Vec<i32>),
    I64(Vec<i64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
}

pub struct Array {
    pub rows: usize,
    pub cols: usize,
    pub values: Values,
}

/// Reads the first `rows` rows, or all. The rest of the file costs no memory. A vector is read as one column.
pub fn read(path: &Path, rows: Option<usize>) -> io::Result<Array> {
    let invalid = |why: String| io::Error::other(format!("{}: {why}", path.display()));
    let file = File::open(path).and_then(|file| NpyFile::new(BufReader::new(file)));
    let file = file.map_err(|error| invalid(error.to_string()))?;
    let (stored, cols) = match (file.shape(), file.order()) {
        (&[stored], _) => (stored as usize, 1),
        (&[stored, cols], Order::C) => (stored as usize, cols as usize),
        _ => return Err(invalid("expected a vector, or a matrix in C order".into())),
    };
    let rows = rows.unwrap_or(stored);
    if rows > stored {
        return Err(invalid(format!("{rows} rows were asked for, but it has {stored}")));
    }
    let DType::Plain(entry) = file.dtype() else { return Err(invalid("expected plain numbers".into())) };
    let (count, unreadable) = (rows.saturating_mul(cols), |error: io::Error| invalid(error.to_string()));
    let values = match entry.to_string().trim_start_matches(['<', '>', '|']) {
        "u1" => Values::U8(take(file, count).map_err(unreadable)?),
        "i4" => Values::I32(take(file, count).map_err(unreadable)?),
        "i8" => Values::I64(take(file, count).map_err(unreadable)?),
        "f4" => Values::F32(take(file, count).map_err(unreadable)?),
        "f8" => Values::F64(take(file, count).map_err(unreadable)?),
        other => return Err(invalid(format!("expected uint8, int32, int64, float32 or float64, found {other}"))),
    };
    Ok(Array { rows, cols, values })
}

fn take<T: Deserialize>(file: NpyFile<impl Read>, count: usize) -> io::Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(count)?;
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
