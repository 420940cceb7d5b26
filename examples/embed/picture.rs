//! A scatter plot of an embedding's first two dimensions, as a PNG file.

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

/// In pixels.
const SIDE: usize = 900;
const MARGIN: f64 = 20.0;
const OPACITY: f64 = 0.8;

/// Hues spread evenly over the classes, light and dark in turn so that adjacent ones differ.
fn colour(class: usize, classes: usize) -> [f64; 3] {
    let hue = TAU * (class as f64 / classes as f64 + 0.62);
    let lightness = if class.is_multiple_of(2) { 100.0 } else { 160.0 };
    [0.0, 1.0, 2.0].map(|channel| lightness + 95.0 * (hue - TAU * channel / 3.0).cos())
}

/// The points in pixels, centred, at one scale for both axes. One dimension is drawn against the row number.
fn fit(embedding: &[f64], dims: usize) -> Vec<[f64; 2]> {
    let [(x_centre, width), (y_centre, height)] = [0, 1.min(dims - 1)].map(|axis| {
        let values = || embedding[axis..].iter().step_by(dims).copied();
        let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        ((low + high) / 2.0, high - low)
    });
    let (span, rows) = (width.max(height).max(f64::MIN_POSITIVE), embedding.len() / dims);
    let place = |(row, point): (usize, &[f64])| {
        let y = point.get(1).map_or(row as f64 / rows as f64 - 0.5, |y| (y_centre - y) / span);
        [(point[0] - x_centre) / span, y].map(|share| SIDE as f64 / 2.0 + share * (SIDE as f64 - 2.0 * MARGIN))
    };
    embedding.chunks(dims).enumerate().map(place).collect()
}

/// `labels` has one label a point, or none.
pub fn write(path: &Path, embedding: &[f64], dims: usize, labels: &[i64]) -> io::Result<()> {
    let classes = Vec::from_iter(BTreeSet::from_iter(labels));
    let points = fit(embedding, dims);
    let radius = (200.0 / (points.len() as f64).sqrt()).clamp(0.8, 5.0);
    let mut pixels = vec![[255.0; 3]; SIDE * SIDE];
    for (row, &[x, y]) in points.iter().enumerate() {
        let class = labels.get(row).and_then(|label| classes.binary_search(&label).ok());
        let ink = colour(class.unwrap_or(0), classes.len().max(1));
        let around = |centre: f64| (centre - radius - 1.0) as usize..(centre + radius + 2.0) as usize;
        for (i, j) in around(y).flat_map(|i| around(x).map(move |j| (i, j))) {
            // The edge fades over one pixel.
            let cover = OPACITY * (radius + 0.5 - (j as f64 - x).hypot(i as f64 - y)).clamp(0.0, 1.0);
            for (channel, ink) in pixels[i * SIDE + j].iter_mut().zip(ink) {
                *channel += cover * (ink - *channel);
            }
        }
    }
    let mut encoder = png::Encoder::new(BufWriter::new(File::create(path)?), SIDE as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels.as_flattened().iter().map(|value| value.round() as u8).collect::<Vec<_>>())?;
    Ok(writer.finish()?)
}
