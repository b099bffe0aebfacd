# The default experiment: a few minutes on 2 cores. README.md in this folder describes the keys.
name: default
seed: 1
time_limit: 5
memory_limit_mb: 4096

suites:
  - name: identical
    generator: identical
    grid: &sizes {jobs: [12, 24, 40], machines: 4, classes: 6, min_setup: 1, max_setup: [20, 200, 800]}
    repeats: 3
  - {name: uniform, generator: uniform, grid: *sizes, repeats: 3}
  - {name: unrelated, generator: unrelated, grid: *sizes, repeats: 3}
  - {name: correlated, generator: correlated, grid: *sizes, repeats: 3}
  - {name: restricted, generator: restricted, grid: *sizes, repeats: 3}
  - {name: class-restricted, generator: class-restricted, grid: *sizes, repeats: 3}
  - {name: class-times, generator: class-times, grid: *sizes, repeats: 3}

  - name: setcover
    generator: setcover
    grid: {system: [planted, random], elements: [12, 30], sets: [6, 10], cover: 2}
    repeats: 3
  - {name: integrality-gap, generator: integrality-gap, grid: {d: [2, 3, 4, 5]}, time_limit: 2}
  - {name: tight-greedy, generator: tight-greedy, grid: &machines {machines: [2, 4, 8]}}
  - {name: tight-lpt, generator: tight-lpt, grid: *machines}
  - {name: tight-class-restricted, generator: tight-class-restricted, grid: *machines}
  - {name: tight-class-times, generator: tight-class-times, grid: *machines}
  - {name: planted-uniform, generator: planted-uniform, grid: &large {jobs: [200, 600], machines: 10, classes: 30}, time_limit: 2}
  - {name: planted-unrelated, generator: planted-unrelated, grid: *large, time_limit: 2}
  - {name: planted-restricted, generator: planted-restricted, grid: *large, time_limit: 2}

algorithms:
  - greedy
  - lpt
  - {name: lpt, params: {polish: true}}
  - {name: ptas, params: {epsilon: [0.5, 0.1, 0.02]}}
  - {name: ptas, params: {mode: paper, accuracy: [0.5, 0.25, 0.125]}}
  - {name: randomized-rounding, params: {c: [0.25, 1, 2]}, seeds: 5}
  - class-restricted
  - class-times
  - local-search
  - {name: ilp, time_limit: 2}

search:
  - {algorithm: lpt, evaluations: 3000}
