"""Branch and price: a best-first search that prunes by the price test. See docs/exact.md."""
