//! What holds for any graph, method and optimiser.

use super::support::*;
use proptest::prelude::*;
use proptest::sample::select;

/// Directed weights over twelve orders of magnitude, from very sparse to dense.
fn graphs() -> impl Strategy<Value = Vec<f64>> {
    (2..40_usize, 0.0..1.0_f64, 0.0..12.0_f64, any::<u64>()).prop_map(|(n, density, range, seed)| {
        let values = noise(2 * n * n, seed);
        let present = |at: usize| at == 1 || values[at].abs() < density * density;
        square(n, |i, j| if present(i * n + j) { 10f64.powf(0.5 * range * values[(n + i) * n + j]) } else { 0.0 })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn results_are_finite_and_the_energy_never_rises(
        weights in graphs(),
        (method, optimizer) in (select(&ITERATIVE), select(&OPTIMIZERS)),
        (dims, kappa) in (1..5, select(&[0, 1, 3, 100])),
        search in select(&["backtracking", "wolfe"]),
        precision in select(&["single", "double"]),
        exactness in select(&["exact", "exact", "approximate"]),
    ) {
        let mut problem = from_weights(&weights, &format!(
            "method={method} optimizer={optimizer} dims={dims} kappa={kappa} line_search={search} \
             precision={precision} factor={exactness} repulsion={exactness} max_iterations=40 threads=1"
        ));
        problem.run().unwrap();
        prop_assert!(problem.embedding().unwrap().iter().all(|value| value.is_finite()));
        prop_assert!(problem.stat("kl").unwrap().is_finite() && problem.stat("energy").unwrap().is_finite());
        let (energies, lambdas) = (problem.vector("energy").unwrap(), problem.vector("lambda").unwrap());
        prop_assert!((1..energies.len()).all(|i| lambdas[i] != lambdas[i - 1] || energies[i] <= energies[i - 1]));
    }

    #[test]
    fn the_energy_ignores_shifts_turns_and_numbering(
        weights in graphs(),
        method in select(&ITERATIVE),
        (angle, shift, seed) in (0.0..6.0_f64, -100.0..100.0_f64, any::<u64>()),
    ) {
        let n = weights.len().isqrt();
        let (x, keys, mut order) = (noise(2 * n, seed), noise(n, !seed), (0..n).collect::<Vec<usize>>());
        order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
        let turn = |p: &[f64]| [shift + angle.cos() * p[0] - angle.sin() * p[1], angle.sin() * p[0] + angle.cos() * p[1]];
        let moved: Vec<f64> = order.iter().flat_map(|&i| turn(&x[2 * i..])).collect();
        let energy = |weights: &[f64], x: &[f64]| {
            let mut problem = from_weights(weights, &format!("method={method} precision=double repulsion=exact threads=1"));
            problem.set_embedding(&matrix(x, 2)).and_then(|()| problem.evaluate()).unwrap().0
        };
        let (before, after) = (energy(&weights, &x), energy(&square(n, |i, j| weights[order[i] * n + order[j]]), &moved));
        prop_assert!((before - after).abs() <= 1e-10 * before.abs().max(1.0), "{before} and {after}");
    }
}
