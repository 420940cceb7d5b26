//! Anchors: their energy, pins, dragging, and saving.

use super::support::*;
use spectral::ErrorKind::{InvalidArgument, InvalidData};
use spectral::{Problem, Stop};

const PINS: [f64; 4] = [0.1, -0.3, 1.7, 0.9];

fn pinned(settings: &str) -> Problem {
    let mut problem = from_points(&clusters(90, 6, 3, 3.0), 6, &format!("perplexity=10 {settings}"));
    problem.set_anchors(&[0, 1], &matrix(&PINS, 2), None).unwrap();
    problem
}

/// A square mesh, with each node joined to the four beside it.
fn mesh(side: usize, settings: &str) -> Problem {
    let beside = |i: usize, j: usize| (i / side).abs_diff(j / side) + (i % side).abs_diff(j % side) == 1;
    from_weights(&square(side * side, |i, j| f64::from(beside(i, j))), settings)
}

#[test]
fn a_soft_anchor_adds_its_stated_energy_and_gradient() {
    for method in ["tsne", "ee", "umap"] {
        let (mut problem, x) = (from_weights(&ring(40), &format!("method={method} precision=double")), noise(80, 5));
        problem.set_embedding(&matrix(&x, 2)).unwrap();
        let (weights, (mut energy, mut gradient)) = (affinities(&mut problem), problem.evaluate().unwrap());
        let (points, strengths) = ([31, 4], [0.5, 20.0]);
        problem.set_anchors(&points, &matrix(&PINS, 2), Some(&strengths)).unwrap();
        for (at, point) in points.into_iter().enumerate() {
            let factor = 2.0 * strengths[at] * weights[point * 40..][..40].iter().sum::<f64>();
            for k in 0..2 {
                energy += factor * (x[2 * point + k] - PINS[2 * at + k]).powi(2);
                gradient[2 * point + k] += 2.0 * factor * (x[2 * point + k] - PINS[2 * at + k]);
            }
        }
        let found = problem.evaluate().unwrap();
        assert!(gap(&[found.0], &[energy]) < 1e-6 && gap(&found.1, &gradient) < 1e-6, "{method}");
    }
}

#[test]
fn a_pin_never_moves_by_a_bit() {
    let methods = ITERATIVE.into_iter().chain(["umap"]).map(|method| format!("method={method}"));
    let others = ["factor=approximate repulsion=approximate".to_string(), "init=random".to_string()];
    for settings in methods.chain(OPTIMIZERS.map(|optimizer| format!("optimizer={optimizer}"))).chain(others) {
        let mut problem = pinned(&format!("{settings} max_iterations=45"));
        while problem.step().unwrap() == Stop::Running {
            assert_eq!(problem.embedding().unwrap()[..4], PINS, "{settings}");
        }
        // A start so wide that it is shrunk, one that is a dot, and a path, on which dots are shaken.
        for scale in [1e6, 0.0] {
            problem
                .set_embedding(&matrix(&Vec::from_iter(noise(180, 1).iter().map(|value| scale * value)), 2))
                .unwrap();
            problem.step().unwrap();
            assert_eq!(problem.embedding().unwrap()[..4], PINS, "{settings}, from {scale}");
        }
        problem.configure(&options("max_iterations=5")).unwrap();
        problem.run_path(&[1e-3, 1.0]).unwrap();
        assert_eq!(problem.embedding().unwrap()[..4], PINS, "{settings}");
    }
}

#[test]
fn the_neighbours_follow_a_dragged_pin_with_the_same_factor_and_one_evaluation_a_step() {
    let (side, middle) = (15, 15 * 15 / 2);
    let mut problem = mesh(side, "method=ee");
    let x = solve(&mut problem);
    problem.set_anchors(&[middle], &matrix(&x[2 * middle..][..2], 2), None).unwrap();
    problem.run().unwrap();
    let (x, way) = (problem.embedding().unwrap(), 0.3 * spread(&x, 2));
    let before = ["seconds_factor", "evaluations"].map(|name| problem.stat(name).unwrap());
    problem.set_anchors(&[middle], &matrix(&[x[2 * middle] + way, x[2 * middle + 1]], 2), None).unwrap();
    (0..10).for_each(|_| _ = problem.step().unwrap());
    let moved = problem.embedding().unwrap();
    for neighbor in [middle - 1, middle + 1, middle - side, middle + side] {
        assert!(moved[2 * neighbor] - x[2 * neighbor] > 0.5 * way);
    }
    assert_eq!(problem.stat("seconds_factor").unwrap(), before[0]);
    assert!(problem.stat("evaluations").unwrap() <= before[1] + 12.0);
}

#[test]
fn anchors_on_shared_points_align_two_maps() {
    let points = clusters(300, 6, 5, 12.0);
    let first = solve(&mut from_points(&points[..200 * 6], 6, ""));
    let mut second = from_points(&points[100 * 6..], 6, "init=random");
    second.set_anchors(&Vec::from_iter(0..100), &matrix(&first[200..], 2), Some(&[0.01; 100])).unwrap();
    let both = [first.clone(), solve(&mut second)[200..].to_vec()].concat();
    assert!((200..300).all(|i| nearest_others(&both, 2, i, 50).iter().filter(|&&j| j % 5 == i % 5).count() > 40));
}

#[test]
fn anchors_are_saved_in_a_section_that_no_loader_may_pass_over() {
    let mut problem = pinned("");
    problem.set_anchors(&[0, 1], &matrix(&PINS, 2), Some(&[f64::INFINITY, 0.3])).unwrap();
    (0..40).for_each(|_| _ = problem.step().unwrap());
    problem.set_anchors(&[0, 1], &matrix(&[0.4, 0.0, 1.0, 1.0], 2), Some(&[f64::INFINITY, 0.3])).unwrap();
    let bytes = problem.save().unwrap();
    assert!(bytes.windows(4).any(|tag| tag == b"ANCH"));
    let x = solve(&mut problem);
    assert!(x[..2] == [0.4, 0.0] && x == solve(&mut Problem::load(&bytes).unwrap()));
    problem.set_anchors(&[], &matrix(&[], 2), None).unwrap();
    assert!(!problem.save().unwrap().windows(4).any(|tag| tag == b"ANCH"));
}

#[test]
fn bad_anchors_are_named_and_leave_the_old_ones() {
    let (mut problem, two) = (pinned(""), matrix(&PINS, 2));
    fails(problem.set_anchors(&[0], &two, None), InvalidArgument, &["1 x 2", "not 2 x 2"]);
    fails(problem.set_anchors(&[0, 90], &two, None), InvalidArgument, &["anchor 1", "point 90"]);
    fails(problem.set_anchors(&[5, 5], &two, None), InvalidArgument, &["point 5 has two"]);
    fails(problem.set_anchors(&[5, 6], &two, Some(&[1.0])), InvalidArgument, &["2 anchors", "1 strengths"]);
    fails(problem.set_anchors(&[5, 6], &two, Some(&[1.0, f64::NAN])), InvalidArgument, &["anchor 1", "NaN"]);
    fails(problem.set_anchors(&[5], &matrix(&[0.0, f64::NAN], 2), None), InvalidData, &["positions"]);
    assert_eq!(solve(&mut problem)[..4], PINS);
}

#[test]
fn anchors_too_far_apart_are_warned_of_and_too_far_out_refused() {
    for (gap, is_warned_of) in [(30.0, false), (1e10, true)] {
        let mut problem = pinned("");
        problem.set_anchors(&[0, 1], &matrix(&[0.0, 0.0, gap, 0.0], 2), None).unwrap();
        problem.run().unwrap();
        assert_eq!(problem.warnings().iter().any(|warning| warning.contains("anchors are 1.0e10 apart")), is_warned_of);
    }
    fails(pinned("").set_anchors(&[0], &matrix(&[0.0, 1e30], 2), None), InvalidData, &["beyond 1e12"]);
}
