//! Numbers, text and lists as little-endian bytes. No length is believed until the bytes for it are seen.

use crate::error::{Error, Result, ensure, error};
use crate::exec::memory;
use std::ops::{RangeBounds, RangeInclusive};

/// Anything but NaN.
pub const ANY: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
pub const FINITE: RangeInclusive<f64> = f64::MIN..=f64::MAX;
pub const AMOUNT: RangeInclusive<f64> = 0.0..=f64::MAX;
pub const POSITIVE: RangeInclusive<f64> = f64::from_bits(1)..=f64::MAX;

/// Counts that can go on growing without overflow.
pub const COUNT: RangeInclusive<u64> = 0..=1 << 62;

/// The name of a section.
pub type Tag = [u8; 4];

/// Something with a form in saved bytes.
pub trait Value: Sized {
    fn write(&self, out: &mut Writer);
    fn read(from: &mut Reader<'_>) -> Result<Self>;

    /// A list's items, after its length.
    fn write_all(items: &[Self], out: &mut Writer) {
        items.iter().for_each(|item| item.write(out));
    }

    /// Every item takes at least a byte, so the list grows no faster than the bytes are used.
    fn read_all(from: &mut Reader<'_>, count: usize) -> Result<Vec<Self>> {
        (0..count).map(|_| Self::read(from)).collect()
    }
}

#[derive(Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// The length of all that was given. It runs ahead of the bytes once they are only counted.
    len: usize,
    /// Set from the start to measure, or when an allocation fails.
    counting: bool,
}

impl Writer {
    /// A writer that keeps nothing but the length.
    pub fn counter() -> Self {
        Self { counting: true, ..Self::default() }
    }

    pub fn written(&self) -> usize {
        self.len
    }

    fn make_room(&mut self, more: usize) -> bool {
        self.len += more;
        self.counting =
            self.counting || (self.bytes.try_reserve(more).is_err() && self.bytes.try_reserve_exact(more).is_err());
        !self.counting
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        if self.make_room(bytes.len()) {
            self.bytes.extend_from_slice(bytes);
        }
    }

    pub fn put<T: Value>(&mut self, value: &T) -> &mut Self {
        value.write(self);
        self
    }

    pub fn list<T: Value>(&mut self, items: &[T]) -> &mut Self {
        T::write_all(items, self.put(&items.len()));
        self
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.sized(|out| out.bytes(text.as_bytes()));
        self
    }

    /// The name that `names` gives to a value.
    pub fn choice<T: PartialEq>(&mut self, names: &[(&str, T)], value: T) -> &mut Self {
        self.text(names.iter().find(|name| name.1 == value).expect("every value has a name").0)
    }

    /// What `fill` writes, after its length in bytes.
    pub fn sized(&mut self, fill: impl FnOnce(&mut Self)) {
        let start = self.put(&0_u64).bytes.len();
        fill(self);
        if !self.counting {
            let length = (self.bytes.len() - start) as u64;
            self.bytes[start - 8..start].copy_from_slice(&length.to_le_bytes());
        }
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        ensure!(!self.counting, OutOfMemory, "saving needs {}: free some memory", memory::describe(self.len as f64));
        Ok(self.bytes)
    }
}

pub struct Reader<'a> {
    rest: &'a [u8],
    /// The section, for messages.
    tag: Tag,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], tag: Tag) -> Self {
        Self { rest: bytes, tag }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn skip_rest(&mut self) {
        self.rest = &[];
    }

    /// The error for a section that has `fault`.
    pub fn invalid(&self, fault: &str) -> Error {
        error!(Corrupt, "the saved bytes are invalid: section {} has {fault}", self.tag.escape_ascii())
    }

    pub fn check(&self, holds: bool, fault: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.invalid(fault)) }
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.invalid("a length that runs past its end"))
    }

    pub fn sized(&mut self) -> Result<&'a [u8]> {
        let length = self.get()?;
        self.take(length)
    }

    pub fn get<T: Value>(&mut self) -> Result<T> {
        T::read(self)
    }

    pub fn choice<T: Copy>(&mut self, names: &[(&str, T)]) -> Result<T> {
        let text = self.sized()?;
        names
            .iter()
            .find(|name| name.0.as_bytes() == text)
            .map(|name| name.1)
            .ok_or_else(|| self.invalid("an unknown name"))
    }

    /// A value in `range`, which NaN never is.
    pub fn within<T: Value + PartialOrd>(&mut self, range: impl RangeBounds<T>, name: &str) -> Result<T> {
        let value = self.get()?;
        if range.contains(&value) { Ok(value) } else { Err(self.invalid(&format!("{name} out of range"))) }
    }

    /// As [`Reader::within`], for a value that may be absent.
    pub fn maybe<T: Value + PartialOrd>(&mut self, range: impl RangeBounds<T>, name: &str) -> Result<Option<T>> {
        self.get::<bool>()?.then(|| self.within(range, name)).transpose()
    }

    /// A list of values in `range`, whose length `fits` allows.
    pub fn list<T: Value + PartialOrd>(
        &mut self,
        fits: impl FnOnce(usize) -> bool,
        range: impl RangeBounds<T>,
        name: &str,
    ) -> Result<Vec<T>> {
        let items: Vec<T> = self.get()?;
        self.check(fits(items.len()), &format!("the wrong number of {name}"))?;
        self.check(items.iter().fold(true, |all, item| all & range.contains(item)), &format!("{name} out of range"))?;
        Ok(items)
    }
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn write(&self, out: &mut Writer) {
                out.bytes(&self.to_le_bytes());
            }

            fn read(from: &mut Reader<'_>) -> Result<Self> {
                Ok(Self::from_le_bytes(from.take(size_of::<Self>())?.as_chunks().0[0]))
            }

            fn write_all(items: &[Self], out: &mut Writer) {
                if out.make_room(size_of_val(items)) {
                    out.bytes.extend(items.iter().flat_map(|item| item.to_le_bytes()));
                }
            }

            fn read_all(from: &mut Reader<'_>, count: usize) -> Result<Vec<Self>> {
                let bytes = from.take(count.saturating_mul(size_of::<Self>()))?;
                let mut items = memory::zeros(count)?;
                items.iter_mut().zip(bytes.as_chunks().0).for_each(|(item, &bytes)| *item = Self::from_le_bytes(bytes));
                Ok(items)
            }
        }
    )*};
}

numbers!(u8, u32, i32, u64, i64, f32, f64);

impl Value for usize {
    fn write(&self, out: &mut Writer) {
        out.put(&(*self as u64));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        from.get::<u64>()?.try_into().map_err(|_| from.invalid("a size too large for this machine"))
    }
}

impl Value for bool {
    fn write(&self, out: &mut Writer) {
        out.put(&u8::from(*self));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        Ok(from.within(0..=1_u8, "a flag")? == 1)
    }
}

impl Value for String {
    fn write(&self, out: &mut Writer) {
        out.text(self);
    }

    /// Text goes on to C, where a NUL would end it.
    fn read(from: &mut Reader<'_>) -> Result<Self> {
        let text = str::from_utf8(from.sized()?).ok().filter(|text| !text.contains('\0'));
        text.map(String::from).ok_or_else(|| from.invalid("text that is not valid"))
    }
}

impl<T: Value> Value for Vec<T> {
    fn write(&self, out: &mut Writer) {
        out.list(self);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        let count = from.get()?;
        T::read_all(from, count)
    }
}

impl<T: Value> Value for Option<T> {
    fn write(&self, out: &mut Writer) {
        out.put(&self.is_some());
        self.iter().for_each(|value| value.write(out));
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        from.get::<bool>()?.then(|| from.get()).transpose()
    }
}
