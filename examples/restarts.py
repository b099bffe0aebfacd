"""An anytime heuristic with two parameters: a greedy rule, restarted with the classes in a random order."""

import numpy as np


def schedule(instance, seed, noise=0.1, setup_weight=1.0):
    """Put each job where it ends first, by weighted setups and perturbed times. Yield each better schedule."""
    rng = np.random.default_rng(seed)
    best = np.inf
    while True:
        load = np.zeros(instance.machines)
        setup = instance.setup.copy()  # Set to 0 once it is paid.
        times = instance.processing * (1 + noise * rng.random(instance.processing.shape))
        assignment = [0] * instance.jobs
        for j in np.argsort(rng.permutation(instance.classes)[instance.job_class]):
            k = instance.job_class[j]
            i = assignment[j] = int(np.argmin(load + setup_weight * setup[:, k] + times[:, j]))
            load[i] += setup[i, k] + instance.processing[i, j]
            setup[i, k] = 0
        if load.max() < best:
            best = load.max()
            yield assignment
