"""The time and memory of the latent-class model on 600,000 random tuple types.

    python benchmarks/classes.py

An iteration is compared with one numpy.exp over as many numbers as it has tuple-class pairs.
"""

import itertools
import json
import resource
import sys
import time

import numpy as np

from pyprob import LatentClasses

TYPES, CLASSES, ITERATIONS = 600_000, 25, 20


def main() -> None:
    random = np.random.default_rng(0)
    cells = random.choice(10_000 * 50_000, TYPES, replace=False).tolist()
    counts = {(f"v{cell % 10_000}", "OBJ", f"n{cell // 10_000}"): 1 + cell % 7 for cell in cells}
    began = time.perf_counter()
    model = LatentClasses(CLASSES, iterations=ITERATIONS).fit(counts)
    seconds = (time.perf_counter() - began) / ITERATIONS
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    numbers = random.random(TYPES * CLASSES)
    began = time.perf_counter()
    np.exp(numbers)
    result = {
        "seconds_an_iteration": round(seconds, 2),
        "times_numpy_exp": round(seconds / (time.perf_counter() - began), 1),
        "peak_megabytes": peak >> (20 if sys.platform == "darwin" else 10),
        "likelihood_never_fell": all(a <= b for a, b in itertools.pairwise(model.log_likelihoods)),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
