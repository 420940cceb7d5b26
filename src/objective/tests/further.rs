//! The sum within groups, and the tether.

use super::*;
use crate::affinities::Copies;
use crate::objective::repulsion::groups::{Groups, graph_of_copies};
use crate::objective::terms::{Guide, Term};

fn check_differences(objective: &Objective, x: &[f64]) {
    let (exec, direction) = (Exec::serial(), normals(9, x.len(), 1.0));
    let energy = |step: f64| evaluate(&exec, objective, &moved(x, step, &direction)).0;
    let (slope, expected) = ((energy(1e-6) - energy(-1e-6)) / 2e-6, dot(&evaluate(&exec, objective, x).1, &direction));
    assert!((slope - expected).abs() < 1e-6 * expected.abs().max(0.01), "{slope} for {expected}");
}

#[test]
fn a_sum_within_groups_matches_a_double_loop_over_the_same_groups() {
    let n = 210;
    let (all, none) = (None, Some(Arc::new(graph_of_copies(&Exec::serial(), &Copies::default(), n).unwrap())));
    let cases =
        [(Tsne, 5, &all), (Ssne, 4, &all), (Ee, 6, &all), (HeavyTsne, 4, &all), (Umap, 5, &none), (Umap, 11, &all)];
    for (method, dims, edges) in cases {
        let (exact, x) = (objective(method, &Vec::from_iter(0..n), dims), normals(1, n * dims, 0.7));
        let graph = edges.clone().unwrap_or_else(|| exact.attractive.graph.clone());
        let groups = Arc::new(Groups::new(graph.clone(), &Copies::of(vec![[0, 3], [0, 77]]), 48, 5));
        let together = |a: usize, b: usize| a != b && groups.group_of(a) == groups.group_of(b);
        let factor = (n * (n - 1)) as f64 / (0..n * n).filter(|at| together(at / n, at % n)).count() as f64;
        assert!(factor > 4.0 && together(3, 77));
        let weight = |a: usize, b: usize| match graph.row(a).any(|edge| edge.0 == b) {
            true => 1.0,
            false => factor * f64::from(together(a, b)),
        };
        let (energy, gradient) = reference::evaluate_weighted(&exact, &x, &weight);
        let mut objective = Objective { sum: Sum::Groups(groups.clone()), ..exact };
        check_differences(&objective, &x);
        for (precision, tolerance) in [(Precision::Double, 1e-10), (Precision::Single, 2e-5)] {
            objective.precision = Some(precision);
            for exec in Exec::every_path() {
                let found = evaluate(&exec, &objective, &x);
                let errors = [error(&[found.0], &[energy], 1.0), error(&found.1, &gradient, 0.0)];
                assert!(errors.iter().all(|&error| error < tolerance), "{method:?}, {:?}: {errors:?}", exec.isa);
            }
        }
    }
}

#[test]
fn only_small_sets_of_copies_are_joined_in_their_graph() {
    let large = (10..30).map(|point| [2, point]);
    let copies = Copies::of([[0, 3], [0, 7], [0, 5], [1, 1], [1, 8]].into_iter().chain(large).collect());
    let graph = graph_of_copies(&Exec::serial(), &copies, 40).unwrap();
    let edges = Vec::from_iter((0..40).flat_map(|point| graph.row(point).map(move |edge| (point, edge.0))));
    assert_eq!(edges, [(1, 8), (3, 5), (3, 7), (5, 3), (5, 7), (7, 3), (7, 5), (8, 1)]);
}

#[test]
fn the_tether_is_the_least_squared_gap_to_a_multiple_of_the_components() {
    let (exec, n, dims) = (Exec::serial(), 50, 3);
    // The third component is missing, so the third axis gets no pull.
    let z = Vec::from_iter((0..n * dims).map(|at| if at % dims < 2 { hash(at, 1) + 7.0 } else { 0.0 }));
    let (x, plain) = (moved(&normals(2, n * dims, 1.0), 3.0, &z), objective(Tsne, &Vec::from_iter(0..n), dims));
    let mut tethered = plain.clone();
    tethered.terms.push(Term::Tether(0.3, Arc::new(Guide::new(&exec, &z, dims).unwrap())));
    let centred = |values: &[f64]| {
        let mean = |k: usize| values[k..].iter().step_by(dims).sum::<f64>() / n as f64;
        Vec::from_iter((0..n * dims).filter(|at| at % dims < 2).map(|at| values[at] - mean(at % dims)))
    };
    let gap =
        |scale: f64| moved(&centred(&x), -scale, &centred(&z)).iter().map(|gap| gap * gap).sum::<f64>() / n as f64;
    let least = (0..6000).map(|step| gap(f64::from(step) * 1e-3)).fold(f64::MAX, f64::min);
    let added = evaluate(&exec, &tethered, &x).0 - evaluate(&exec, &plain, &x).0;
    assert!((added - 0.3 * least).abs() < 1e-7, "{added} for {}", 0.3 * least);
    check_differences(&tethered, &x);
    assert!(Guide::new(&exec, &[2.0; 30], 3).is_none());
}
