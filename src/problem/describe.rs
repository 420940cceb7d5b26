//! Each option's value in effect, as text.

use super::Problem;
use super::methods::{umap_curve, umap_shape};
use super::settings::search_settings;
use crate::affinities::Weighting;
use crate::error::Result;
use crate::optimize::Rule;
use crate::options::{AUTO, Choice, Exactness, Key, Method, NONE, Value};
use crate::precondition::Preconditioner;

fn exactness(exact: bool) -> Value {
    Value::Choice(if exact { Exactness::Exact } else { Exactness::Approximate }.name())
}

impl Problem {
    /// An option's value in effect, as text that [`Options::set`](crate::Options::set) takes. It is `auto` where the
    /// value varies during a run or has no part in this problem, and `none` for a limit that is not set.
    pub fn option(&self, name: &str) -> Result<String> {
        let key = Key::named(name)?;
        let absent = if key.is_limit() { NONE } else { AUTO };
        Ok(self
            .in_effect(key)
            .or_else(|| self.options.get(key).cloned())
            .map_or(absent.into(), |value| value.to_string()))
    }

    /// `None` where there is nothing to add to what the caller set.
    fn in_effect(&self, key: Key) -> Option<Value> {
        let (settings, search) = (self.settings(), search_settings(&self.options));
        let (made, reference) = (self.data.neighborhood.as_ref(), self.data.reference.as_ref());
        let weighting = self.options.choice(Key::Affinity).unwrap_or(Weighting::Entropic);
        let is_umap = settings.method() == Method::Umap;
        let count = |count: usize| Value::Integer(count as i128);
        Some(match key {
            Key::Method => Value::Choice(settings.method().name()),
            Key::Optimizer if settings.is_iterative() => Value::Choice(settings.optimizer().name()),
            Key::Dims => count(settings.dims()),
            Key::Lambda => Value::Real(settings.lambda()),
            Key::Kappa => count(settings.kappa()),
            // A confinement of 0 would take the fence away.
            Key::Confinement if self.cache.terms.as_ref().is_some_and(|terms| terms.fence.is_some()) => return None,
            Key::Confinement => Value::Real(settings.confinement()),
            Key::WarmupIterations => Value::Integer(self.warmup().len().into()),
            Key::Repulsion => exactness(!settings.approximate()),
            Key::Factor if self.options.get(key).is_none() && self.state.descent.evaluated => {
                Value::Choice(self.cache.solver.as_ref()?.preconditioner.as_ref().map(Preconditioner::kind)?.name())
            }
            Key::Precision => Value::Choice(settings.precision()?.name()),
            Key::RepulsiveWeights if self.given.repulsion.is_some() => Value::Choice(AUTO),
            Key::RepulsiveWeights => Value::Choice(settings.repulsive_weights().name()),
            Key::Init => Value::Choice(settings.init().name()),
            Key::Tolerance => Value::Real(settings.tolerance()),
            Key::MaxIterations => Value::Integer(settings.limits().iterations.into()),
            Key::LineSearch => Value::Choice(settings.recipe().line_search.name()),
            Key::LbfgsMemory => match settings.recipe().rule {
                Rule::Lbfgs(memory) => count(memory),
                _ => return None,
            },
            Key::Refresh => Value::Integer(settings.refresh().into()),
            Key::CgTolerance => Value::Real(settings.linear_accuracy().tolerance),
            Key::CgIterations => Value::Integer(settings.linear_accuracy().iterations.into()),
            Key::Perplexity if settings.method() == Method::Lle => return None,
            Key::Perplexity if weighting == Weighting::Entropic => Value::Reals(made?.0.clone()),
            Key::Affinity => made.map(|_| Value::Choice(weighting.name()))?,
            Key::Neighbors if settings.method() == Method::Lle => count(made?.1.clamp(1, settings.lle_neighbors())),
            Key::Neighbors => count(made?.1.max(1)),
            Key::Search => exactness(reference?.is_exact()),
            Key::Metric => Value::Choice(search.metric.name()),
            Key::Pca => count(reference.map_or(0, |reference| reference.components())),
            Key::PcaCenter => count(search.pca_center.into()),
            Key::PcaScale => count(search.pca_scale.into()),
            Key::MinDist if is_umap => Value::Real(umap_shape(&self.options).0),
            Key::Spread if is_umap => Value::Real(umap_shape(&self.options).1),
            Key::UmapA if is_umap => Value::Real(umap_curve(&self.options).0),
            Key::UmapB if is_umap => Value::Real(umap_curve(&self.options).1),
            Key::NegativeSampleRate => Value::Real(self.options.negative_sample_rate()),
            Key::RepulsionStrength => Value::Real(self.options.repulsion_strength()),
            Key::Dof if self.options.get(key).is_none() => Value::Real(1.0),
            Key::GlobalStructure => Value::Real(settings.global_structure()),
            Key::Prune => Value::Real(self.data.affinities.pruned),
            Key::Hold => Value::Real(settings.hold()),
            Key::LabelWeight => Value::Real(settings.label_weight()),
            Key::IndexBase | Key::Threads | Key::Seed if self.options.get(key).is_none() => count(0),
            _ => return None,
        })
    }
}
