"""What embed.c does, through the Python package."""

import sys
import time
from pathlib import Path

import numpy as np

from spectralembed import embed

points = np.fromfile(sys.argv[1]).reshape(int(sys.argv[2]), -1)
with Path(sys.argv[3]).open("wb") as out:
    for settings in sys.argv[4:]:
        options = dict(setting.split("=") for setting in settings.split())
        start = time.perf_counter()
        result = embed(points, **options)
        print(time.perf_counter() - start, sum(result.seconds.values()) - result.seconds["optimization"])
        out.write(result.embedding.tobytes() + result.transform(points[:20]).tobytes())
