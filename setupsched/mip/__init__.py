"""One sparse description of an LP or MIP, and two back ends for it."""
