//! The example programs, and the C and C++ examples in the manual.

use crate::tools::{command, compile, libraries, root, run, scratch};
use npyz::WriterBuilder;
use std::fs::{self, File};
use std::io::{BufReader, Write};
use std::path::Path;

const ROWS: usize = 90;

/// Three clusters of 2 x 2 pictures; point i belongs to cluster i % 3.
fn pictures() -> Vec<u8> {
    (0..ROWS * 4).map(|i| (i * i * 7 % 31) as u8 + if i / 4 % 3 == i % 4 { 200 } else { 0 }).collect()
}

fn write_npy(path: &Path, shape: &[u64], values: Vec<u8>) {
    let options = npyz::WriteOptions::new().default_dtype().shape(shape);
    let mut writer = options.writer(File::create(path).unwrap()).begin_nd().unwrap();
    writer.extend(values).unwrap();
    writer.finish().unwrap();
}

fn read_npy(path: &Path) -> Vec<f64> {
    npyz::NpyFile::new(File::open(path).unwrap()).unwrap().into_vec().unwrap()
}

fn parse_csv(text: &str) -> Vec<f64> {
    text.split_terminator([',', '\n']).map(|number| number.parse().unwrap()).collect()
}

/// Each 2-D point's nearest other.
fn nearest(x: &[f64]) -> Vec<usize> {
    let distance = |i: usize, j: usize| (x[2 * i] - x[2 * j]).hypot(x[2 * i + 1] - x[2 * j + 1]);
    let others = |i| (0..x.len() / 2).filter(move |&j| j != i);
    (0..x.len() / 2).map(|i| others(i).min_by(|&a, &b| distance(i, a).total_cmp(&distance(i, b))).unwrap()).collect()
}

fn clustered(x: &[f64], clusters: usize) -> bool {
    nearest(x).iter().enumerate().all(|(i, j)| i % clusters == j % clusters)
}

#[test]
fn the_ring_example_keeps_neighbours_together() {
    let program = compile(&root().join("examples/c/ring.c"), &scratch("ring"));
    let nearest = nearest(&parse_csv(&run(&mut command(program)).0));
    assert_eq!(nearest.len(), 60);
    assert!(nearest.iter().enumerate().all(|(i, &j)| [1, 59].contains(&i.abs_diff(j))), "{nearest:?}");
}

#[test]
fn the_c_example_embeds_a_file() {
    let folder = scratch("embed_npy");
    let program = compile(&root().join("examples/c/embed_npy.c"), &folder);
    write_npy(&folder.join("points.npy"), &[ROWS as u64, 4], pictures());
    let (csv, progress) = run(command(program).args(["points.npy", "rows=60", "perplexity=10"]).current_dir(folder));
    assert!(csv.lines().count() == 60 && clustered(&parse_csv(&csv), 3) && progress.contains("converged"));
}

#[test]
fn the_rust_example_embeds_generated_data_and_files() {
    let folder = scratch("embed");
    let mut cargo = command(env!("CARGO"));
    cargo.args(["build", "--example", "embed"]).args((!cfg!(debug_assertions)).then_some("--release"));
    run(cargo.arg("--target-dir").arg(libraries().ancestors().nth(2).unwrap()).current_dir(root()));
    let embed = |arguments: &[&str]| {
        let mut embed = command(libraries().with_file_name("examples").join("embed"));
        embed.args(arguments).current_dir(&folder);
        embed
    };
    run(&mut embed(&["rows=1000"]));
    assert!(clustered(&read_npy(&folder.join("embedding.npy")), 10));

    let idx = [&[0, 0, 8, 3, 0, 0, 0, ROWS as u8, 0, 0, 0, 2, 0, 0, 0, 2][..], &pictures()].concat();
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(&idx).unwrap();
    fs::write(folder.join("points.gz"), zipped.finish().unwrap()).unwrap();
    fs::write(folder.join("short"), &idx[..100]).unwrap();
    write_npy(&folder.join("points.npy"), &[ROWS as u64, 4], pictures());
    write_npy(&folder.join("labels.npy"), &[ROWS as u64], (0..ROWS as u8).map(|i| i % 3).collect());
    run(&mut embed(&["points.gz", "labels.npy", "out=a", "perplexity=10"]));
    run(&mut embed(&["points.npy", "out=b", "perplexity=10"]));
    let x = read_npy(&folder.join("a.npy"));
    assert!(x.len() == 2 * ROWS && clustered(&x, 3) && x == read_npy(&folder.join("b.npy")));

    // Only the picture with labels has red ink.
    let has_red = |name| {
        let mut reader = png::Decoder::new(BufReader::new(File::open(folder.join(name)).unwrap())).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        pixels.chunks(3).any(|pixel| pixel[0] > pixel[2])
    };
    assert!(has_red("a.png") && !has_red("b.png"));

    for (argument, words) in [("short", "ends too early"), ("perplexty=5", "perplexity"), ("absent.npy", "absent.npy")]
    {
        let output = embed(&[argument]).output().unwrap();
        assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains(words));
    }
}

/// Every block fenced as `c` or `cpp` is a whole program.
#[test]
fn the_manuals_examples_compile_and_run() {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md")).chain([root().join("README.md")]);
    let mut count = 0;
    for page in pages {
        for block in fs::read_to_string(&page).unwrap().split("\n```") {
            if let Some((language @ ("c" | "cpp"), code)) = block.split_once('\n') {
                count += 1;
                let folder = scratch(&format!("manual-{count}"));
                let source = folder.join(page.file_name().unwrap()).with_extension(language);
                fs::write(&source, format!("{code}\n")).unwrap();
                run(command(compile(&source, &folder)).current_dir(&folder));
            }
        }
    }
    assert!(count >= 2, "docs/c-api.md has an example in each language");
}
