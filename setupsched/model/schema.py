"""The columns of the two result tables. docs/results.md says what they mean.

Adding a column keeps the version, so a reader must fill in the columns that an older folder lacks.
"""

import pyarrow as pa

VERSION = "1"
VERSION_KEY = b"schema_version"
EXPERIMENT_KEY = b"experiment"
LIBRARY = "library"
"""The `generator` of an instance from the benchmark library, and the source of the values that come with it."""

_TEXT = pa.string()
_WHOLE = pa.int64()
_REAL = pa.float64()
_ASSIGNMENT = pa.list_(pa.int32())
_TRACE = pa.list_(pa.struct({"seconds": _REAL, "makespan": _REAL}))

_WHICH_INSTANCE = {"suite": _TEXT, "instance": _TEXT, "jobs": _WHOLE, "machines": _WHOLE, "classes": _WHOLE}

INSTANCES = pa.schema(
    {
        **_WHICH_INSTANCE,
        "model": _TEXT,
        "generator": _TEXT,
        "params": _TEXT,
        "seed": _WHOLE,
        "setup_weight": _REAL,
        "optimum": _REAL,
        "lower_bound": _REAL,
        "best_makespan": _REAL,
        "witness_makespan": _REAL,
        "optimum_exact": _TEXT,
        "bound_from": _TEXT,
        "best_from": _TEXT,
        "best_assignment": _ASSIGNMENT,
        "notes": _TEXT,
        "content": _TEXT,
        "data": _TEXT,
        "rests_on": _TEXT,
        "fingerprint": _TEXT,
        "certified_bound": _REAL,
        "certified_bound_exact": _TEXT,
    }
)
RUNS = pa.schema(
    {
        **_WHICH_INSTANCE,
        "algorithm": _TEXT,
        "params": _TEXT,
        "seed": _WHOLE,
        "time_limit": _REAL,
        "status": _TEXT,
        "message": _TEXT,
        "makespan": _REAL,
        "makespan_exact": _TEXT,
        "assignment": _ASSIGNMENT,
        "lower_bound": _REAL,
        "guarantee": _REAL,
        "solver": _TEXT,
        "details": _TEXT,
        "optimum": _REAL,
        "ratio": _REAL,
        "ratio_min": _REAL,
        "ratio_max": _REAL,
        "seconds": _REAL,
        "cpu_seconds": _REAL,
        "peak_memory_mb": _REAL,
        "environment": _TEXT,
        "label": _TEXT,
        "claimed_bound": _REAL,
        "stats": _TEXT,
        "trace": _TRACE,
        "log": _TEXT,
        "rests_on": _TEXT,
        "code": _TEXT,
        "work_limit": _REAL,
        "work": _REAL,
        "reproducible": pa.bool_(),
    }
)
