//! Separate components laid side by side in rows, each in a square whose area is its number of points.

/// The share of its square's side that a component fills.
const FILL: f64 = 0.8;

/// Scales and moves each group of rows of `x`. Only the first two axes part the groups.
pub fn pack(x: &mut [f64], dims: usize, groups: &[Vec<u32>]) {
    let mut largest_first: Vec<&Vec<u32>> = groups.iter().collect();
    largest_first.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let row_length = if dims == 1 { f64::INFINITY } else { 1.2 * ((x.len() / dims) as f64).sqrt() };
    let (mut corner, mut row_height) = ([0.0; 2], 0.0_f64);
    for group in largest_first {
        let side = if dims == 1 { group.len() as f64 } else { (group.len() as f64).sqrt() };
        if corner[0] + side > row_length {
            (corner, row_height) = ([0.0, corner[1] + row_height], 0.0);
        }
        for k in 0..dims {
            let entries = || group.iter().map(|&point| point as usize * dims + k);
            let (low, high) = entries().fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(x[at]), high.max(x[at])));
            let scale = if high > low { FILL * side / (high - low) } else { 0.0 };
            let centre = corner.get(k).map_or(0.0, |corner| corner + 0.5 * side);
            entries().for_each(|at| x[at] = centre + scale * (x[at] - 0.5 * (low + high)));
        }
        (corner[0], row_height) = (corner[0] + side, row_height.max(side));
    }
}
