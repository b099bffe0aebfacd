"""The columns of the two result tables. docs/results.md says what they mean."""

import pyarrow as pa

VERSION = "1"
VERSION_KEY = b"schema_version"
EXPERIMENT_KEY = b"experiment"

_TEXT, _WHOLE, _REAL, _LIST = pa.string(), pa.int64(), pa.float64(), pa.list_(pa.int32())
_INSTANCE = {"suite": _TEXT, "instance": _TEXT, "jobs": _WHOLE, "machines": _WHOLE, "classes": _WHOLE}

INSTANCES = pa.schema(
    {
        **_INSTANCE,
        **dict.fromkeys(("model", "generator", "params"), _TEXT),
        "seed": _WHOLE,
        **dict.fromkeys(("setup_weight", "optimum", "lower_bound", "best_makespan", "witness_makespan"), _REAL),
        **dict.fromkeys(("optimum_exact", "bound_from", "best_from"), _TEXT),
        "best_assignment": _LIST,
        **dict.fromkeys(("notes", "content", "data"), _TEXT),
    }
)
RUNS = pa.schema(
    {
        **_INSTANCE,
        "algorithm": _TEXT,
        "params": _TEXT,
        "seed": _WHOLE,
        "time_limit": _REAL,
        "status": _TEXT,
        "message": _TEXT,
        "makespan": _REAL,
        "makespan_exact": _TEXT,
        "assignment": _LIST,
        "lower_bound": _REAL,
        "guarantee": _REAL,
        **dict.fromkeys(("solver", "details"), _TEXT),
        **dict.fromkeys(
            ("optimum", "ratio", "ratio_min", "ratio_max", "seconds", "cpu_seconds", "peak_memory_mb"), _REAL
        ),
        "environment": _TEXT,
    }
)
