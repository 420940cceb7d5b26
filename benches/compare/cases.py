"""The inputs: each is a data set at one size, in 50 dimensions."""

from dataclasses import dataclass
from pathlib import Path

from compare.paths import work_file


@dataclass(frozen=True)
class Case:
    dataset: str
    rows: int

    @property
    def name(self) -> str:
        return f"{self.dataset}-{self.rows}"

    def file(self, suffix: str) -> Path:
        return work_file("data", self.name + suffix)

    @property
    def points(self) -> Path:
        return self.file(".npy")

    @property
    def labels(self) -> Path:
        return self.file("-labels.npy")

    @property
    def pixels(self) -> Path:
        """The images before their reduction to principal components."""
        return self.file("-pixels.npy")


COIL = Case("coil20", 1_440)
MNIST_SMALL = Case("mnist", 5_000)
MNIST_MEDIUM = Case("mnist", 20_000)
MNIST = Case("mnist", 70_000)
FASHION = Case("fashion", 70_000)
MIXTURE_SMALL = Case("mixture", 100_000)
MIXTURE_LARGE = Case("mixture", 1_000_000)

IMAGE_CASES = (COIL, MNIST_SMALL, MNIST_MEDIUM, MNIST, FASHION)
CASES = {case.name: case for case in (*IMAGE_CASES, MIXTURE_SMALL, MIXTURE_LARGE)}
