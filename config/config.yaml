# The default experiment. README.md in this folder describes the keys.
# Each suite varies one parameter of one family. full.yaml asks the same questions with more instances and sizes.
name: default
seed: 1
work_limit: 0.4
certificates: true
memory_limit_mb: 4096

suites:
  # Identical and uniform machines. In a sweep of n, K grows with it, so the setups keep their share of the work.
  - name: identical-setups
    generator: identical
    grid: &setups {jobs: 24, machines: 5, classes: 6, min_setup: 1, max_setup: [10, 30, 100, 300, 1000]}
    repeats: &repeats 8
  - {name: uniform-setups, generator: uniform, grid: *setups, repeats: *repeats}
  - {name: uniform-speeds, generator: uniform, grid: {jobs: 24, machines: 5, classes: 6, max_speed: [2, 4, 16]}, repeats: *repeats}
  - {name: uniform-classes, generator: uniform, grid: {jobs: 24, machines: 5, classes: [1, 3, 8, 24]}, repeats: *repeats}
  - {name: uniform-jobs, generator: uniform, grid: &jobs {jobs: [10, 20, 40, 80], machines: 5, jobs_per_class: 4}, repeats: *repeats}

  # Unrelated machines, and their special cases.
  - {name: unrelated-jobs, generator: unrelated, grid: *jobs, repeats: *repeats}
  - {name: unrelated-machines, generator: unrelated, grid: {jobs: 24, machines: [2, 4, 8, 16, 32], classes: 6}, repeats: *repeats}
  - {name: unrelated-classes, generator: unrelated, grid: {jobs: 24, machines: 5, classes: [1, 3, 8, 24]}, repeats: *repeats}
  - {name: restricted, generator: restricted, grid: {jobs: 32, machines: 8, classes: 8}, repeats: *repeats}
  - {name: plant, generator: plant, grid: {jobs: [10, 20, 40], machines: 6, jobs_per_class: 4}, repeats: *repeats}
  - {name: class-restricted-setups, generator: class-restricted, grid: *setups, repeats: *repeats}
  - {name: class-times-setups, generator: class-times, grid: *setups, repeats: *repeats}

  # Running times.
  - name: identical-scale
    generator: identical
    grid: &scale {jobs: [10, 30, 100, 300, 1000, 3000, 10000], machines: 4, jobs_per_class: 10}
    repeats: &few 2
  - {name: unrelated-scale, generator: unrelated, grid: *scale, repeats: *few}
  - {name: class-restricted-scale, generator: class-restricted, grid: *scale, repeats: *few}
  - {name: class-times-scale, generator: class-times, grid: *scale, repeats: *few}

  # The worst instances known. In another working folder, the files are still found in the checkout.
  - {name: lpt-ladder, generator: lpt-ladder, grid: {levels: [1, 2, 4, 8, 16]}}
  - {name: tight-class-restricted, generator: tight-class-restricted, grid: &machines {machines: [2, 4, 8, 16, 32]}}
  - {name: class-times-sliver, generator: class-times-sliver, grid: {length: [16, 64, 256, 1024, 4096]}}
  - {name: tight-greedy, generator: tight-greedy, grid: *machines}
  - {name: worst-known, files: ["examples/worst-cases/*.json"]}

  # The hardness constructions, which bring their own bounds.
  - {name: integrality-gap, generator: integrality-gap, grid: {d: [2, 3, 4, 5, 6]}}
  - name: setcover
    generator: setcover
    grid: {system: [planted, random], elements: [16, 64, 256], sets: [8, 16], cover: 2}
    repeats: *few
  - {name: exact-cover, generator: exact-cover, grid: {system: [planted, random], cover: [3, 5, 8], sets: 16}, repeats: *few}

# Every algorithm runs on every instance in its scope, and so does `exact` without being listed. To save time:
# - `max_pairs` leaves out instances with more eligible job-machine pairs.
# - A sweep of an algorithm's own parameter runs on one suite.
algorithms:
  # These keep their best schedule at the limit, and all have the experiment's.
  - local-search
  - {name: ilp, max_pairs: 1600}  # What Gurobi's bundled licence takes.
  - {name: ptas, params: {mode: paper, accuracy: 0.125}}
  - {name: ptas, params: {epsilon: 0.1}}

  # These have no schedule before they finish, so their limit is one that they do not reach.
  - {name: greedy, work_limit: &ample 20}
  - {name: lpt, work_limit: *ample}
  - {name: deppert-jansen, work_limit: *ample}
  - {name: class-restricted, work_limit: *ample}
  - {name: class-times, work_limit: *ample}
  - {name: randomized-rounding, params: {c: 2}, seeds: 5, max_pairs: 40000, work_limit: *ample}

  # What a short local search makes of the paper's schedules. It uses up its limit.
  - {name: lpt, params: {polish: true}, max_pairs: &polished 1000, work_limit: &short 0.1}
  - {name: class-restricted, params: {polish: true}, max_pairs: *polished, work_limit: *short}
  - {name: class-times, params: {polish: true}, max_pairs: *polished, work_limit: *short}
  - {name: randomized-rounding, params: {c: 2, polish: true}, max_pairs: *polished, work_limit: *short}

  - {name: ptas, params: {mode: paper, accuracy: [0.5, 0.25, 0.0625, 0.03125, 0.015625]}, suites: [uniform-jobs]}
  - {name: ptas, params: {epsilon: [0.5, 0.2, 0.05, 0.02, 0.01]}, suites: [uniform-jobs]}
  - {name: randomized-rounding, params: {c: [0.25, 0.5, 1, 4]}, seeds: 5, suites: [restricted]}

search:
  - {algorithm: lpt, evaluations: 2000, work_limit: 60}
