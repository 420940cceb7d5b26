//! The part of a kernel that an approximate sum takes pair by pair.
//!
//! Within a cut-off r it is K less its quadratic Taylor polynomial in t about r², and beyond r it is 0. The rest is smooth
//! enough for a mesh. A higher degree is smoother at r but more peaked at 0, which a mesh of a few spacings resolves
//! less well.

use super::student::StudentNear;
use super::{Curved, Kernel, Profile};
use crate::simd::{Lanes, scalar};

#[derive(Clone, Copy)]
pub struct Near {
    kernel: Kernel,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Whole,
    Student(StudentNear),
    /// r², and there K, |K′| and K″.
    Remainder(f64, [f64; 3]),
}

impl Kernel {
    /// The part within a positive `cutoff`: the whole kernel at its reach.
    pub fn near(self, cutoff: f64) -> Near {
        let t = scalar(cutoff * cutoff);
        let form = match self {
            Kernel::Student => Form::Student(StudentNear::new(cutoff)),
            _ if cutoff >= self.reach() => Form::Whole,
            _ => Form::Remainder(t.sum(), [self.at(t).0, self.at(t).1, self.bend(t)].map(Lanes::sum)),
        };
        Near { kernel: self, form }
    }
}

impl Near {
    /// The closed form, if this is Student's kernel.
    pub fn student(self) -> Option<StudentNear> {
        if let Form::Student(near) = self.form { Some(near) } else { None }
    }
}

impl Profile for Near {
    #[inline(always)]
    fn at<V: Lanes>(self, t: V) -> (V, V) {
        if let Form::Student(near) = self.form {
            return near.at(t);
        }
        let (value, slope) = self.kernel.at(t);
        let Form::Remainder(square, [first, second, third]) = self.form else { return (value, slope) };
        let (zero, within) = (t.constant(0.0), t.constant(square) - t);
        let rest = within.mul_add(within.mul_add(t.constant(0.5 * third), t.constant(second)), t.constant(first));
        let rest_slope = within.mul_add(t.constant(third), t.constant(second));
        (zero.if_below(within, value - rest, zero), zero.if_below(within, slope - rest_slope, zero))
    }
}
