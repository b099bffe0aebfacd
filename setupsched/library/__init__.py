"""The benchmark library: fixed instances, each with the best schedule and the best bound known. See docs/library.md."""
