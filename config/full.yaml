# The experiment for a paper, meant for a night on a workstation or for a cluster.
name: full
seed: 1
time_limit: 60
memory_limit_mb: 8192

suites:
  - name: identical
    generator: identical
    grid: &sizes {jobs: [20, 40, 70, 150, 1000], machines: [5, 10], classes: [8, 20], min_setup: 1, max_setup: [20, 200, 800]}
    repeats: 5
  - {name: uniform, generator: uniform, grid: *sizes, repeats: 5}
  - {name: unrelated, generator: unrelated, grid: *sizes, repeats: 5}
  - {name: correlated, generator: correlated, grid: *sizes, repeats: 5}
  - {name: restricted, generator: restricted, grid: *sizes, repeats: 5}
  - {name: class-restricted, generator: class-restricted, grid: *sizes, repeats: 5}
  - {name: class-times, generator: class-times, grid: *sizes, repeats: 5}

  - name: setcover
    generator: setcover
    grid: {system: [planted, random], elements: [12, 30, 60], sets: [6, 10, 20], cover: [2, 3]}
    repeats: 5
  - {name: integrality-gap, generator: integrality-gap, grid: {d: [2, 3, 4, 5, 6]}}
  - {name: tight-greedy, generator: tight-greedy, grid: &machines {machines: [2, 4, 8, 16, 32]}}
  - {name: tight-lpt, generator: tight-lpt, grid: *machines}
  - {name: tight-class-restricted, generator: tight-class-restricted, grid: *machines}
  - {name: tight-class-times, generator: tight-class-times, grid: *machines}
  - name: planted-uniform
    generator: planted-uniform
    grid: &large {jobs: [1000, 10000], machines: 30, classes: 200}
    repeats: 3
  - {name: planted-unrelated, generator: planted-unrelated, grid: *large, repeats: 3}
  - {name: planted-restricted, generator: planted-restricted, grid: *large, repeats: 3}

algorithms:
  - {name: greedy, params: {polish: [false, true]}}
  - {name: lpt, params: {polish: [false, true]}}
  - {name: ptas, params: {epsilon: [0.5, 0.2, 0.1, 0.05, 0.02]}}
  - {name: ptas, params: {mode: paper, accuracy: [0.5, 0.25, 0.125, 0.0625]}}
  - {name: randomized-rounding, params: {c: [0.25, 0.5, 1, 2, 4]}, seeds: 10}
  - class-restricted
  - class-times
  - {name: local-search, seeds: 3}
  - ilp

search:
  - {algorithm: greedy, time_limit: 300}
  - {algorithm: lpt, time_limit: 300}
  - {algorithm: class-restricted, time_limit: 300}
  - {algorithm: class-times, time_limit: 300}
