# Snakemake reads this file by itself. `setupsched run` passes the same options.

# The workflow holds a lock of its own, which ends with its process, so a killed run needs no `--unlock`.
nolock: true
rerun-incomplete: true
# Everything else that should start a job again is part of the job's name.
rerun-triggers: mtime
show-failed-logs: true
