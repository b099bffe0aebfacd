"""Simulated annealing on jobs and batches. A batch is one class's jobs on one machine."""
