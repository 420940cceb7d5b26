//! The operations that each instruction set writes for itself, against their definitions.

use super::{Isa, Lanes, MAX_LANES, Real, Task};
use std::panic::catch_unwind;

const ROWS: u32 = 23;

/// Gathers from a table that ends with its last row's `W` elements, and whose every element is its own position.
struct Gather<const W: usize> {
    indices: [u32; MAX_LANES],
    stride: usize,
}

impl<T: Real, const W: usize> Task<T> for Gather<W> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let table: Vec<T> = (0..(ROWS as usize - 1) * self.stride + W).map(|at| T::of(at as f64)).collect();
        for (k, column) in zero.gather::<W>(&table, &self.indices, self.stride).iter().enumerate() {
            for (value, index) in column.lanes().iter().zip(self.indices) {
                assert_eq!(value.wide(), (index as usize * self.stride + k) as f64);
            }
        }
    }
}

#[test]
fn a_gather_transposes_the_rows_that_it_names() {
    for isa in Isa::available() {
        for (first, spare) in (0..ROWS).zip([0, 2, 5].into_iter().cycle()) {
            let indices = std::array::from_fn(|lane| (first + 7 * lane as u32) % ROWS);
            isa.run::<f32, _>(Gather::<2> { indices, stride: 2 + spare });
            isa.run::<f32, _>(Gather::<4> { indices, stride: 4 + spare });
            isa.run::<f64, _>(Gather::<2> { indices, stride: 2 + spare });
            isa.run::<f64, _>(Gather::<4> { indices, stride: 4 + spare });
        }
    }
}

#[test]
fn a_gather_refuses_a_row_beyond_the_table() {
    struct Beyond([u32; MAX_LANES]);

    impl Task<f32> for Beyond {
        type Output = f32;

        #[inline(always)]
        fn run<V: Lanes<Real = f32>>(self, zero: V) -> f32 {
            zero.gather::<2>(&[0.0; 4 * ROWS as usize][..2 * ROWS as usize + 1], &self.0, 2)[0].sum()
        }
    }

    for isa in Isa::available() {
        for (lane, index) in [(0, ROWS), (1, u32::MAX), (2, 1 << 31), (3, ROWS)] {
            let indices = std::array::from_fn(|at| if at == lane { index } else { 0 });
            assert!(catch_unwind(|| isa.run(Beyond(indices))).is_err(), "{isa:?}: {index} in lane {lane}");
        }
    }
}

/// Marks the lanes of a set by a comparison, and packs them.
struct Pack(u32);

impl<T: Real> Task<T> for Pack {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes<Real = T>>(self, zero: V) {
        let chosen: Vec<u32> = (0..V::LANES as u32).filter(|lane| self.0 >> lane & 1 == 1).collect();
        let mut values = zero;
        chosen.iter().for_each(|&lane| values.lanes_mut()[lane as usize] = T::of(-1.0));
        let bits = values.below(zero);
        assert_eq!(bits, self.0 % (1 << V::LANES));

        let words: [u32; MAX_LANES] = std::array::from_fn(|lane| 0x9e37_79b9_u32.wrapping_mul(lane as u32 + 1));
        let (mut packed, mut numbers) = ([0; MAX_LANES], [0; MAX_LANES]);
        zero.compress(bits, &words, &mut packed);
        zero.compress_numbers(bits, 1000, &mut numbers);
        for (at, &lane) in chosen.iter().enumerate() {
            assert_eq!((packed[at], numbers[at]), (words[lane as usize], 1000 + lane));
        }
    }
}

#[test]
fn the_lanes_that_a_comparison_marks_are_packed_in_order() {
    for isa in Isa::available() {
        // The factor is odd, so every set of the first eight lanes is met.
        for set in (0..256).map(|number| number * 0x0b35) {
            isa.run::<f32, _>(Pack(set));
            isa.run::<f64, _>(Pack(set));
        }
    }
}

#[test]
fn a_multiply_add_is_rounded_once_on_all_but_the_portable_path() {
    /// (1 + ε)(1 − ε) − 1 and its negative. Rounding the product first would lose them.
    struct Residue(f64);

    impl<T: Real> Task<T> for Residue {
        type Output = [f64; 2];

        #[inline(always)]
        fn run<V: Lanes<Real = T>>(self, zero: V) -> [f64; 2] {
            let (a, b) = (zero.constant(1.0 + self.0), zero.constant(1.0 - self.0));
            [a.mul_add(b, zero.constant(-1.0)).most().wide(), a.mul_sub_from(b, zero.constant(1.0)).most().wide()]
        }
    }

    for isa in Isa::available() {
        let expected = |gap: f64| if matches!(isa, Isa::Portable) { [0.0; 2] } else { [-gap * gap, gap * gap] };
        assert_eq!(isa.run::<f32, _>(Residue(f32::EPSILON.into())), expected(f32::EPSILON.into()), "{isa:?}");
        assert_eq!(isa.run::<f64, _>(Residue(f64::EPSILON)), expected(f64::EPSILON), "{isa:?}");
    }
}

#[test]
fn the_cap_picks_each_instruction_set_by_name() {
    for isa in Isa::available() {
        assert_eq!(Isa::capped(&format!("{isa:?}")).unwrap().rank(), isa.rank());
    }
    assert_eq!(Isa::capped("").unwrap().rank(), Isa::available().next().unwrap().rank());
    assert!(Isa::capped("sse9").unwrap_err().to_string().contains("SPECTRAL_ISA must be one of portable"));
}

#[test]
fn every_name_is_accepted_on_every_processor() {
    let chosen = ["portable", "neon", "avx2", "avx512"].map(|cap| format!("{:?}", Isa::capped(cap).unwrap()));
    if super::NEON {
        assert_eq!(chosen, ["neon"; 4]);
    } else {
        assert_eq!(chosen[..2], ["portable"; 2]);
    }
}
