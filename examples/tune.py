import random
from pathlib import Path

import optuna

import setupsched

MINE, BUDGET = "restarts.py:schedule", 0.2
names = random.Random(0).sample(setupsched.library.names("small"), 24)
training = [setupsched.library.get(name) for name in names[:12]]
held_out = {"library": "small", "instances": names[12:]}


def mean_ratio(trial):
    trial.suggest_float("noise", 0.01, 1, log=True)
    trial.suggest_float("setup_weight", 0.5, 4)
    found = [setupsched.solve(entry.instance, MINE, work_limit=BUDGET, **trial.params) for entry in training]
    return sum(result.makespan / entry.makespan for result, entry in zip(found, training, strict=True)) / len(found)


study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
study.optimize(mean_ratio, n_trials=20)

tuned = {"name": "mine", "label": "Tuned", "python": MINE, "params": study.best_params, "seeds": 3}
rivals = [{"name": "mine", "label": "Untuned", "python": MINE, "seeds": 3}, {"name": "local-search", "seeds": 3}]
results = setupsched.run({"name": "tuned", "work_limit": BUDGET, "suites": [held_out], "algorithms": [tuned, *rivals]})
Path("table.tex").write_text(results.latex(by="instance"))
setupsched.plot.convergence(results).figure.savefig("convergence.pdf")
