"""Proven lower bounds on the optimal makespan. Each one is checked in exact arithmetic."""
