"""The anytime exact solver: annealing from above, the configuration bound from below, and search in between."""
