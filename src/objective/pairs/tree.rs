//! Nested bounding boxes over runs of consecutive points, which must already be in a space-filling order.
//!
//! Unlike a grid of cells, it costs the same however wide or uneven the layout is. It looks at no more than three
//! coordinates, which bound the distance from below in any number of dimensions.

use super::Channels;
use crate::exec::Exec;
use crate::simd::{Lanes, MAX_LANES, Real};
use std::ops::Range;

/// Points in a leaf. Smaller leaves fit the cut-off more closely, but take longer to find.
pub const LEAF: usize = 8;

const FAN: usize = MAX_LANES;

/// A box: its least and greatest value on each axis.
pub type Bounds<T> = [[T; 2]; 3];

/// The boxes of [`FAN`] siblings, side by side.
type Node<T> = Bounds<[T; FAN]>;

pub struct Tree<T> {
    /// From the root down. Box b of one level is node b of the next.
    levels: Vec<Vec<Node<T>>>,
    pub points: Range<usize>,
    pub axes: usize,
}

/// The node whose children cover `size` items each, of the `count` that `bounds` describes.
fn node<T: Real>(axes: usize, count: usize, size: usize, bounds: impl Fn(usize, usize) -> [T; 2]) -> Node<T> {
    let mut node = [[[T::of(f64::INFINITY); FAN], [T::of(f64::NEG_INFINITY); FAN]]; 3];
    for (axis, [lows, highs]) in node.iter_mut().enumerate().take(axes) {
        for (child, items) in crate::exec::blocks(count, size).enumerate() {
            [lows[child], highs[child]] =
                items.map(|item| bounds(item, axis)).fold([lows[child], highs[child]], |all, one| {
                    [if one[0] < all[0] { one[0] } else { all[0] }, if one[1] > all[1] { one[1] } else { all[1] }]
                });
        }
    }
    node
}

impl<T: Real> Tree<T> {
    pub fn new(exec: &Exec, channels: &Channels<T>, dims: usize, points: Range<usize>) -> Self {
        let axes = dims.min(3);
        let bottom = exec.map(crate::exec::blocks(points.len(), 64 * FAN * LEAF), |part| {
            let first = points.start + part.start;
            let leaves = |run: Range<usize>| {
                node(axes, run.len(), LEAF, |at, axis| [channels.row(first + run.start + at)[axis]; 2])
            };
            crate::exec::blocks(part.len(), FAN * LEAF).map(leaves).collect::<Vec<_>>()
        });
        let mut levels = vec![bottom.concat()];
        while levels[0].len() > 1 {
            let parent = |nodes: &[Node<T>]| {
                node(axes, nodes.len() * FAN, FAN, |at, axis| nodes[at / FAN][axis].map(|side| side[at % FAN]))
            };
            levels.insert(0, levels[0].chunks(FAN).map(parent).collect());
        }
        Self { levels, points, axes }
    }

    #[inline(always)]
    pub fn leaf(&self, leaf: u32) -> Range<usize> {
        let start = self.points.start + leaf as usize * LEAF;
        start..(start + LEAF).min(self.points.end)
    }

    /// Lists the leaves whose squared distance from `bounds` is under `reach`, in order, in `found[0]`.
    #[inline(always)]
    pub fn search<V: Lanes<Real = T>>(&self, zero: V, bounds: &Bounds<T>, reach: f64, found: &mut [Vec<u32>; 2]) {
        found[0].clear();
        found[0].extend(0..self.levels[0].len() as u32);
        for level in &self.levels {
            found.swap(0, 1);
            let [children, parents] = found;
            children.clear();
            for &parent in parents.iter() {
                let (node, mut bits) = (&level[parent as usize], 0);
                for lane in (0..FAN).step_by(V::LANES) {
                    let mut t = zero;
                    for axis in 0..self.axes {
                        let before = zero.load(&node[axis][0][lane..]) - zero.splat(bounds[axis][1]);
                        let after = zero.splat(bounds[axis][0]) - zero.load(&node[axis][1][lane..]);
                        let gap = before.max(after).max(zero);
                        t = gap.mul_add(gap, t);
                    }
                    bits |= t.below(zero.constant(reach)) << lane;
                }
                while bits != 0 {
                    children.push(parent * FAN as u32 + bits.trailing_zeros());
                    bits &= bits - 1;
                }
            }
        }
    }
}
