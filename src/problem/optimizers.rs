//! The table of optimisers: each is a rule over a partial Hessian B, with a line search.

use crate::optimize::{LineSearch, Rule};
use crate::options::{Key, Optimizer, Options};

/// The part of the Hessian that B is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curvature {
    /// A multiple of I: the mean of `Degrees`, so that α = 1 is a sensible first step.
    Identity,
    /// 4D⁺.
    Degrees,
    /// 4L⁺ sparsified, plus this share of 4D⁺.
    Spectral { ridge: f64 },
    /// The whole Hessian's diagonal, floored.
    Diagonal,
    /// 4L⁺ + 8λLˣˣ within each axis, solved by linear CG.
    Minus,
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub rule: Rule,
    pub curvature: Curvature,
    pub line_search: LineSearch,
}

impl Recipe {
    pub fn of(options: &Options) -> Self {
        let usual = recipe(options.choice(Key::Optimizer).unwrap_or_default());
        let rule = match (usual.rule, options.count(Key::LbfgsMemory)) {
            (Rule::Lbfgs(_), Some(memory)) => Rule::Lbfgs(memory),
            (rule, _) => rule,
        };
        Self { rule, line_search: options.choice(Key::LineSearch).unwrap_or(usual.line_search), ..usual }
    }
}

fn recipe(optimizer: Optimizer) -> Recipe {
    use LineSearch::{Backtracking, Wolfe};
    let (rule, curvature, line_search) = match optimizer {
        // L-BFGS learns the few smallest eigenvalues better than B knows them, once the repulsion matters.
        Optimizer::SdLbfgs => (Rule::Lbfgs(6), Curvature::Spectral { ridge: 0.03 }, Backtracking),
        Optimizer::Sd => (Rule::Plain, Curvature::Spectral { ridge: 0.0 }, Backtracking),
        Optimizer::SdMinus => (Rule::Plain, Curvature::Minus, Backtracking),
        Optimizer::Fp => (Rule::Plain, Curvature::Degrees, Backtracking),
        Optimizer::Diagh => (Rule::Plain, Curvature::Diagonal, Backtracking),
        Optimizer::Gd => (Rule::Plain, Curvature::Identity, Backtracking),
        Optimizer::Cg => (Rule::Conjugate, Curvature::Identity, Wolfe),
        Optimizer::Lbfgs => (Rule::Lbfgs(100), Curvature::Identity, Backtracking),
    };
    Recipe { rule, curvature, line_search }
}
