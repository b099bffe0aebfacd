"""One function for each figure. It returns a `Plot`, or None where the experiment has no data for it."""
