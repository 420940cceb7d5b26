//! Each method's energy and KL against its definition, written out in the caller's order.

use super::support::*;
use spectral::Problem;

const N: usize = 41;

/// E from W⁺ and W⁻ as dense matrices.
fn energy(method: &str, plus: &[f64], minus: &[f64], x: &[f64], lambda: f64, confinement: f64) -> f64 {
    let student = matches!(method, "tsne" | "tee");
    let t = square(N, |i, j| squared(x, 2, i, j));
    let kernel = square(N, |i, j| match t[i * N + j] {
        _ if i == j => 0.0,
        t if student => 1.0 / (1.0 + t),
        t if method == "epanechnikov" => (1.0 - t).max(0.0),
        t => (-t).exp(),
    });
    let weighted = |weights: &[f64], values: &[f64]| weights.iter().zip(values).map(|(w, v)| w * v).sum::<f64>();
    let attraction = match method {
        "kie" => -plus.chunks(N).zip(kernel.chunks(N)).map(|(p, k)| weighted(p, k).ln()).sum::<f64>(),
        _ => weighted(plus, &t.iter().map(|&t| if student { t.ln_1p() } else { t }).collect::<Vec<f64>>()),
    };
    let repulsion = match method {
        "tsne" | "ssne" => kernel.iter().sum::<f64>().ln(),
        "sne" | "kie" => kernel.chunks(N).map(|row| row.iter().sum::<f64>().ln()).sum(),
        _ => weighted(minus, &kernel),
    };
    attraction + lambda * repulsion + confinement * 0.5 * spread(x, 2).powi(2)
}

fn check(problem: &mut Problem, minus: &[f64]) {
    let (x, method, plus) = (noise(2 * N, 5), problem.option("method").unwrap(), affinities(problem));
    problem.configure(&options("lambda=0.7 confinement=0.01 precision=double")).unwrap();
    problem.set_embedding(&matrix(&x, 2)).unwrap();
    let (found, gradient) = problem.evaluate().unwrap();
    let at = |k: usize, step: f64| {
        let mut moved = x.clone();
        moved[k] += step;
        energy(&method, &plus, minus, &moved, 0.7, 0.01)
    };
    assert!((found / at(0, 0.0) - 1.0).abs() < 1e-7, "{problem:?}");
    let differences: Vec<f64> = (0..2 * N).map(|k| (at(k, 1e-6) - at(k, -1e-6)) / 2e-6).collect();
    assert!(gap(&gradient, &differences) < 1e-5, "{problem:?}");
    assert_eq!(problem.stat("energy").unwrap(), found);
    assert!((problem.stat("gradient_norm").unwrap() / norm(&gradient) - 1.0).abs() < 1e-12);
}

#[test]
fn every_method_has_its_energy_and_gradient() {
    let uniform = square(N, |_, _| 1.0 / (N * (N - 1)) as f64);
    for method in ITERATIVE {
        check(&mut from_weights(&ring(N), &format!("method={method}")), &uniform);
        check(&mut from_points(&noise(3 * N, 1), 3, &format!("method={method} perplexity=5")), &uniform);
    }
}

#[test]
fn repulsive_weights_may_be_distances_dense_or_sparse() {
    let points = noise(3 * N, 1);
    let total: f64 = square(N, |i, j| squared(&points, 3, i, j)).iter().sum();
    let given: Vec<f64> = noise(N * N, 2).iter().map(|value| 0.01 * value.max(0.0)).collect();
    for method in ["ee", "tee", "epanechnikov"] {
        let mut problem = from_points(&points, 3, &format!("method={method} perplexity=5 repulsive_weights=distances"));
        check(&mut problem, &square(N, |i, j| squared(&points, 3, i, j) / total));
        problem.set_repulsive_dense(&matrix(&given, N)).unwrap();
        check(&mut problem, &given);
        problem.set_repulsive_csr(&Sparse::from_rows(entries(&ring(N))).view()).unwrap();
        check(&mut problem, &ring(N));
        problem.configure(&options("repulsive_weights=uniform")).unwrap();
        check(&mut problem, &square(N, |_, _| 1.0 / (N * (N - 1)) as f64));
    }
}

#[test]
fn the_kl_is_of_the_embedding_returned_at_lambda_one() {
    for limit in [0, 3, 10_000] {
        let mut problem = from_weights(&ring(N), &format!("lambda=0.8 max_iterations={limit}"));
        problem.run().unwrap();
        let (x, p) = (problem.embedding().unwrap(), affinities(&mut problem));
        let kernel = square(N, |i, j| if i == j { 0.0 } else { 1.0 / (1.0 + squared(&x, 2, i, j)) });
        let total: f64 = kernel.iter().sum();
        let term = |at: usize| if p[at] > 0.0 { p[at] * (p[at] * total / kernel[at]).ln() } else { 0.0 };
        let shares: Vec<f64> = (0..N).map(|i| (i * N..(i + 1) * N).map(term).sum()).collect();
        assert!(gap(&problem.vector("kl").unwrap(), &shares) < 1e-5);
        assert!((problem.stat("kl").unwrap() - shares.iter().sum::<f64>()).abs() < 1e-6);
        assert!((problem.stat("energy").unwrap() - energy("tsne", &p, &[], &x, 0.8, 1e-5)).abs() < 1e-5, "{limit}");
    }
}

#[test]
fn the_kl_of_the_gaussian_methods_matches_a_double_loop() {
    for method in ["ssne", "sne"] {
        let mut problem = from_weights(&ring(N), &format!("method={method} max_iterations=5"));
        problem.run().unwrap();
        let (x, p) = (problem.embedding().unwrap(), affinities(&mut problem));
        let kernel = square(N, |i, j| if i == j { 0.0 } else { (-squared(&x, 2, i, j)).exp() });
        // One distribution over all pairs, or one for each row.
        let width = if method == "sne" { N } else { N * N };
        let divergence = |(p, kernel): (&[f64], &[f64])| {
            let total: f64 = kernel.iter().sum();
            p.iter().zip(kernel).filter(|pair| *pair.0 > 0.0).map(|(p, k)| p * (p * total / k).ln()).sum::<f64>()
        };
        let sum: f64 = p.chunks(width).zip(kernel.chunks(width)).map(divergence).sum();
        assert!((problem.stat("kl").unwrap() - sum / (N * N / width) as f64).abs() < 1e-5, "{method}");
    }
}
