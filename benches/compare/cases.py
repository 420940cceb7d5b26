"""The inputs: each is a data set at one size, with the metric that suits it."""

from dataclasses import dataclass
from pathlib import Path

from compare.paths import work_file


@dataclass(frozen=True)
class Case:
    dataset: str
    rows: int
    metric: str = "euclidean"
    """Under "cosine" the rows are stored with unit length, so that Euclidean distances rank pairs alike."""

    @property
    def name(self) -> str:
        return f"{self.dataset}-{self.rows}"

    @property
    def training_rows(self) -> int:
        """Those that are fitted when the rest are to be placed. It is MNIST's own split."""
        return self.rows * 6 // 7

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

PBMC = Case("pbmc_facs", 3_774)
PAUL = Case("paul15", 2_660)
WORM = Case("worm_neurons", 1_805)
THYMUS = Case("thymus_cytof", 25_000)
FLOWSOM = Case("flowsom_flow", 19_225)
BANKING = Case("banking77_minilm", 5_500, "cosine")
DEBIAN = Case("debian_minilm", 50_000, "cosine")
TOKENS = Case("tokens", 250_000, "cosine")

IMAGE_CASES = (COIL, MNIST_SMALL, MNIST_MEDIUM, MNIST, FASHION)
# Those of the t-SNE comparison.
CASES = {case.name: case for case in (*IMAGE_CASES, MIXTURE_SMALL, MIXTURE_LARGE)}
