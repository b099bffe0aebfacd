"""A depth-first search over the hosts of the classes, for one makespan at a time. See docs/exact.md."""
