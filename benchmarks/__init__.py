"""Measurements of the product beside its peers. docs/performance.md has the commands and the current figures."""
