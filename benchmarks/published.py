"""`exact` and `ilp` on public instances with published optima."""

import argparse
import csv
from pathlib import Path

import setupsched
from benchmarks.common import print_machine, print_table

SETS = ("rcmax_fanjul", "pcmax_frangioni", "pcmax_akram", "bpps")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with one subfolder per set, each with its optima.csv")
    parser.add_argument("--algorithm", default="exact")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    args = parser.parse_args()
    print_machine()
    rows, contradictions = [], []
    for name in args.sets:
        with (args.data / name / "optima.csv").open() as file:
            entries = list(csv.DictReader(file))
        results, missed = [], []
        for entry in entries:
            # For bin packing, the published number of bins must fit the capacity.
            bins = int(entry["min_bins"]) if name == "bpps" else None
            published = int(entry.get("optimum") or entry.get("upper") or entry["capacity"])
            instance = setupsched.read(args.data / name / entry["file"], machines=bins)
            results.append(
                result := setupsched.solve(instance, args.algorithm, time_limit=args.time_limit, solver=args.solver)
            )
            if result.makespan > published:
                missed.append(f"{Path(entry['file']).stem}: {result.makespan} for {published}")
            if result.lower_bound > published or (result.makespan < published and not bins):
                contradictions.append(entry["file"])
        proven, longest = (
            sum(result.status == "optimal" for result in results),
            max(result.seconds for result in results),
        )
        rows.append([name, len(entries), len(entries) - len(missed), proven, f"{longest:.2f}", "; ".join(missed)])
    print_table(
        f"{args.algorithm}, solver={args.solver}",
        ["set", "instances", "reached", "proven", "longest s", "missed"],
        rows,
    )
    if contradictions:
        raise SystemExit(f"Published values contradicted: {contradictions}")


if __name__ == "__main__":
    main()
