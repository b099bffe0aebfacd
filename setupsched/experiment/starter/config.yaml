# Run with `setupsched run config.yaml`. The output goes to results/starter/.
name: starter
seed: 1
work_limit: 10  # Counted work a run. Your own algorithm gets the time that this work takes on your machine.
certificates: true  # Each optimum comes with a proof that anyone can check.
memory_limit_mb: 4096

suites:
  - {name: uniform, generator: uniform, grid: {jobs: [20, 40], machines: 4, classes: 6}, repeats: 3}
  - {name: unrelated, generator: unrelated, grid: {jobs: [20, 40], machines: 4, classes: 6}, repeats: 3}
  # - {name: plant, files: ["data/*.json"]}

# `exact` runs on every instance without being listed.
algorithms:
  - greedy
  - lpt
  - {name: ptas, params: {epsilon: [0.5, 0.1]}}
  - {name: randomized-rounding, seeds: 5}
  - {name: mine, python: "my_algo.py:schedule"}
