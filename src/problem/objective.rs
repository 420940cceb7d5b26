//! A problem's objective, put together from parts that are kept until a setting that they follow from changes.

use super::Problem;
use super::terms::{Basis, Terms};
use crate::error::Result;
use crate::exec::Exec;
use crate::init::Outline;
use crate::objective::repulsion::curve::select;
use crate::objective::repulsion::groups::Groups;
use crate::objective::terms::{Guide, Term};
use crate::objective::{Objective, Sum};
use crate::options::Key;
use std::sync::Arc;

/// The size of a group under a kernel whose pairs are cheap. A dearer one gets smaller groups.
const GROUP: f64 = 1024.0;

impl Problem {
    pub(super) fn terms(&mut self, exec: &Exec) -> Result<Arc<Terms>> {
        self.settings().check_kernel()?;
        if let Some(terms) = self.cache.terms.as_ref().filter(|terms| terms.basis == Basis::of(&self.settings())) {
            return Ok(terms.clone());
        }
        (self.cache.terms, self.cache.solver, self.cache.groups) = (None, None, None);
        let terms = Arc::new(Terms::new(exec, &self.settings())?);
        Ok(self.cache.terms.insert(terms).clone())
    }

    /// The first principal components with their folds unrolled, in the library's order, if there are points.
    pub(super) fn principal(&mut self, exec: &Exec) -> Result<Option<Outline>> {
        let (Some(reference), dims, seed) = (&self.data.reference, self.dims(), self.options.seed()) else {
            return Ok(None);
        };
        let components = select(exec, &reference.principal(exec, dims, seed)?, dims, &self.data.affinities.order)?;
        let outline = Outline::new(exec, &self.data.affinities.symmetric, components, dims)?;
        if self.settings().global_structure() > 0.0 {
            self.cache.guide = Some(((dims, seed), Guide::new(exec, &outline.x, dims).map(Arc::new)));
        }
        Ok(Some(outline))
    }

    fn tether(&mut self, exec: &Exec) -> Result<Option<Term>> {
        let (weight, key) = (self.settings().tether(), (self.dims(), self.options.seed()));
        if self.settings().global_structure() == 0.0 {
            return Ok(None);
        }
        if self.cache.guide.as_ref().is_none_or(|guide| guide.0 != key) {
            self.principal(exec)?;
        }
        Ok(self.cache.guide.clone().and_then(|guide| guide.1).map(|guide| Term::Tether(weight, guide)))
    }

    fn sum(&mut self, terms: &Terms) -> Sum {
        let settings = self.settings();
        if !settings.has_groups() {
            return if settings.has_meshes() { Sum::Meshes(self.account().mesh_bytes()) } else { Sum::Exact };
        }
        let size = (GROUP / settings.kernel().facts().pair_cost.sqrt()) as usize;
        let key = (size, self.options.seed());
        let groups = self.cache.groups.take().filter(|groups| groups.0 == key).unwrap_or_else(|| {
            (key, Arc::new(Groups::new(terms.attractive.graph.clone(), &self.data.affinities.copies, size, key.1)))
        });
        Sum::Groups(self.cache.groups.insert(groups).1.clone())
    }

    pub(super) fn objective(&mut self, exec: &Exec) -> Result<Objective> {
        let terms = self.terms(exec)?;
        let (tether, sum, settings) = (self.tether(exec)?, self.sum(&terms), self.settings());
        let confinement = Some(settings.confinement()).filter(|&weight| weight > 0.0).map(Term::Confinement);
        let fence = terms.fence.clone().filter(|_| self.options.get(Key::Confinement).is_none()).map(Term::Fence);
        Ok(Objective {
            dims: settings.dims(),
            attractive: terms.attractive.clone(),
            kernel: settings.kernel(),
            repulsive: terms.repulsive.clone(),
            terms: [confinement, fence, tether, self.given.anchors.clone().map(Term::Anchors)]
                .into_iter()
                .flatten()
                .collect(),
            sum,
            precision: settings.precision(),
        })
    }
}
