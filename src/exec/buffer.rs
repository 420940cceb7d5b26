//! Long arrays that a call needs again and again. The allocator gives such memory back to the system, and getting it
//! anew costs a page fault for every 4 kB: a fifth of an evaluation's time. So a call keeps them until it ends.

use super::{Exec, lock, memory};
use crate::error::Result;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

/// The most arrays kept: somewhat more than an evaluation has at once.
const KEPT: usize = 24;

/// Shorter arrays, in words, are left to the allocator.
const SHORTEST: usize = 1 << 12;

/// Words in a cache line, on which a buffer starts.
const LINE: usize = 8;

/// A call's arrays. Sizes creep, so all together are held to a quarter more than were ever in use at once.
#[derive(Default)]
pub(super) struct Store {
    /// The longest unused first.
    unused: Vec<Vec<u64>>,
    words_in_use: usize,
    most_words_in_use: usize,
}

pub(super) type Spares = Arc<Mutex<Store>>;

impl Store {
    /// The array used last is the likeliest to be in the cache.
    fn take(&mut self, needed: usize) -> Result<Vec<u64>> {
        let fits = self.unused.iter().rposition(|words| (needed..needed + needed / 2).contains(&words.len()));
        // Some room to grow, since a mesh's size creeps.
        let reused = fits.map(|at| self.unused.remove(at));
        let len = reused.as_ref().map_or(needed + needed / 16, Vec::len);
        let most = self.most_words_in_use.max(self.words_in_use.saturating_add(len));
        while self.unused.iter().map(Vec::len).sum::<usize>() > (most - self.words_in_use - len) + most / 4 {
            self.unused.remove(0);
        }
        let words = reused.map_or_else(|| memory::zeros(len), Ok)?;
        (self.words_in_use, self.most_words_in_use) = (self.words_in_use + len, most);
        Ok(words)
    }

    fn give_back(&mut self, words: Vec<u64>) {
        self.words_in_use -= words.len();
        if words.len() >= SHORTEST {
            if self.unused.len() == KEPT {
                self.unused.remove(0);
            }
            self.unused.push(words);
        }
    }
}

/// An array that goes back to its call's spares when dropped.
pub struct Buffer<T> {
    words: Vec<u64>,
    start: usize,
    bytes: usize,
    home: Spares,
    element: PhantomData<T>,
}

impl Exec {
    /// `len` elements with arbitrary values, for a caller that writes them all.
    pub fn scratch<T: Pod>(&self, len: usize) -> Result<Buffer<T>> {
        let bytes = len.saturating_mul(size_of::<T>());
        let words = lock(&self.spares).take(bytes.div_ceil(8) + LINE)?;
        let start = words.as_ptr().addr().wrapping_neg() / 8 % LINE;
        Ok(Buffer { words, start, bytes, home: self.spares.clone(), element: PhantomData })
    }

    pub fn zeros<T: Pod + Send>(&self, len: usize) -> Result<Buffer<T>> {
        let mut buffer = self.scratch(len)?;
        self.map(cast_slice_mut::<T, u8>(&mut buffer).chunks_mut(1 << 18), |bytes| bytes.fill(0));
        Ok(buffer)
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&cast_slice::<u64, u8>(&self.words[self.start..])[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut cast_slice_mut::<u64, u8>(&mut self.words[self.start..])[..self.bytes])
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        lock(&self.home).give_back(std::mem::take(&mut self.words));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_is_aligned_reused_and_cleared() {
        let exec = Exec::serial();
        let mut first = exec.scratch::<f32>(100_001).unwrap();
        first.fill(1.0);
        let address = first.as_ptr().addr();
        drop(first);
        let second = exec.zeros::<f64>(50_000).unwrap();
        assert_eq!((second.as_ptr().addr(), address % 64, second.len()), (address, 0, 50_000));
        assert!(second.iter().all(|&value| value == 0.0));
        assert!(exec.scratch::<f64>(usize::MAX / 4).is_err());
    }
}
