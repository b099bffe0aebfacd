"""Build and improve the benchmark library in setupsched/library/sets. docs/library.md describes it."""
