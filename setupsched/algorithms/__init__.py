"""The algorithms. Each module has `run(problem, settings, seed, clock)`; `registry` lists them."""
