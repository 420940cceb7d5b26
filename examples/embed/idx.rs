//! The IDX format, in which MNIST is distributed: two zero bytes, a type, the number of axes, the length of each
//! axis, and the values, all big-endian. The first axis counts the points.

use crate::npy::{Array, Values};
use flate2::bufread::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Reads the first `rows` rows, or all.
pub fn read(path: &Path, rows: Option<usize>) -> io::Result<Array> {
    let mut file = BufReader::new(File::open(path)?);
    let zipped = file.fill_buf()?.starts_with(&GZIP_MAGIC);
    let input: &mut dyn Read = if zipped { &mut MultiGzDecoder::new(file) } else { &mut file };

    let [0, 0, kind, axes @ 1..=u8::MAX] = take(input, 4, u8::from_be_bytes)?[..] else {
        return Err(io::Error::other("this is not an IDX file, and its name does not end in .npy"));
    };
    let shape = take(input, axes.into(), |bytes| u32::from_be_bytes(bytes) as usize)?;
    let (rows, cols) = (rows.unwrap_or(shape[0]), shape[1..].iter().fold(1, |all, &axis| axis.saturating_mul(all)));
    if rows > shape[0] {
        return Err(io::Error::other(format!("{rows} rows were asked for, but it has {}", shape[0])));
    }
    let count = rows.saturating_mul(cols);
    let values = match kind {
        0x08 => Values::U8(take(input, count, u8::from_be_bytes)?),
        0x09 => Values::I32(take(input, count, |bytes| i8::from_be_bytes(bytes).into())?),
        0x0b => Values::I32(take(input, count, |bytes| i16::from_be_bytes(bytes).into())?),
        0x0c => Values::I32(take(input, count, i32::from_be_bytes)?),
        0x0d => Values::F32(take(input, count, f32::from_be_bytes)?),
        0x0e => Values::F64(take(input, count, f64::from_be_bytes)?),
        _ => return Err(io::Error::other(format!("IDX has no type {kind:#04x}"))),
    };
    Ok(Array { rows, cols, values })
}

/// Memory grows with what the file holds, not with what its header claims.
fn take<T, const SIZE: usize>(input: &mut dyn Read, count: usize, decode: fn([u8; SIZE]) -> T) -> io::Result<Vec<T>> {
    let (mut bytes, len) = (Vec::new(), count.saturating_mul(SIZE));
    if input.take(len as u64).read_to_end(&mut bytes)? < len {
        return Err(io::Error::other("the file ends too early"));
    }
    Ok(bytes.as_chunks().0.iter().map(|&chunk| decode(chunk)).collect())
}
