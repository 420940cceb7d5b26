//! Kernels and attractions, each as its name and then its parameters.

use super::values::{Reader, Value, Writer};
use crate::error::Result;
use crate::objective::kernel::{Tailed, Umap};
use crate::objective::{Attraction, Kernel};

impl Value for Tailed {
    fn write(&self, out: &mut Writer) {
        out.put(&self.alpha);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        Ok(Self { alpha: from.within(1e-6..=1e12, "dof")? })
    }
}

impl Value for Umap {
    fn write(&self, out: &mut Writer) {
        out.put(&self.log_a).put(&self.b).put(&self.spread);
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        let (log_a, b) = (from.within(-100.0..=100.0, "umap_a")?, from.within(0.01..=100.0, "umap_b")?);
        Ok(Self { log_a, b, spread: from.within(1e-4..=1e4, "spread")? })
    }
}

impl Value for Kernel {
    fn write(&self, out: &mut Writer) {
        match self {
            Self::Student => out.text("student"),
            Self::Gaussian => out.text("gaussian"),
            Self::Epanechnikov => out.text("epanechnikov"),
            Self::Tailed(kernel) => out.text("tailed").put(kernel),
            Self::Umap(kernel) => out.text("umap").put(kernel),
        };
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        Ok(match from.sized()? {
            b"student" => Self::Student,
            b"gaussian" => Self::Gaussian,
            b"epanechnikov" => Self::Epanechnikov,
            b"tailed" => Self::Tailed(from.get()?),
            b"umap" => Self::Umap(from.get()?),
            _ => return Err(from.invalid("an unknown name")),
        })
    }
}

impl Value for Attraction {
    fn write(&self, out: &mut Writer) {
        match self {
            Self::Quadratic => out.text("quadratic"),
            Self::Logarithmic => out.text("logarithmic"),
            Self::Mixture => out.text("mixture"),
            Self::Tailed(kernel) => out.text("tailed").put(kernel),
            Self::Umap(kernel) => out.text("umap").put(kernel),
        };
    }

    fn read(from: &mut Reader<'_>) -> Result<Self> {
        Ok(match from.sized()? {
            b"quadratic" => Self::Quadratic,
            b"logarithmic" => Self::Logarithmic,
            b"mixture" => Self::Mixture,
            b"tailed" => Self::Tailed(from.get()?),
            b"umap" => Self::Umap(from.get()?),
            _ => return Err(from.invalid("an unknown name")),
        })
    }
}
