import numpy as np

import setupsched


def schedule(instance: setupsched.Instance) -> list[int]:
    """Class by class, put each job on the machine where it ends first."""
    load = np.zeros(instance.machines)
    assignment = [0] * instance.jobs
    for k in range(instance.classes):
        setup = instance.setup[:, k].copy()
        for j in np.flatnonzero(instance.job_class == k):
            end = load + setup + instance.processing[:, j]  # Infinite where not eligible.
            i = assignment[j] = int(end.argmin())
            load[i], setup[i] = end[i], 0
    return assignment
