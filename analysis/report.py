"""Write the report's folder: one self-contained page, with every figure and table beside it as files."""

import base64
import json
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import seaborn as sns

from setupsched.formats.files import write_text
from setupsched.formats.gantt import plain_text
from setupsched.formats.schedule_out import as_text

from . import claims, summaries
from .experiment import Experiment
from .figures import distributions, hardness, parameters, profiles, trends
from .figures.style import Plot, Style
from .figures.worst_cases import worst_cases
from .table import Link, Table, latex_document

DPI = 130
FIGURES = {
    "ratios by family": distributions.ratios,
    "ratio against setup weight": trends.setup_weight,
    "ratio against size": trends.size,
    "performance profiles": profiles.performance_profiles,
    "the cactus plot": profiles.cactus,
    "runtimes by family": distributions.runtimes,
    "runtime scaling": trends.runtime_scaling,
    "the PTAS": parameters.ptas,
    "randomized rounding": parameters.rounding,
    "the integrality gap": hardness.integrality_gap,
    "the SetCover reduction": hardness.separation,
}
TABLES = (
    claims.claims_table,
    summaries.statuses,
    summaries.failures,
    summaries.optima,
    summaries.ratios,
    summaries.ptas_work,
    summaries.tests,
)


def write_report(experiment: Experiment) -> Path:
    folder = experiment.folder / "report"
    for name in ("figures", "tables"):
        shutil.rmtree(folder / name, ignore_errors=True)
        (folder / name).mkdir(parents=True)
    tables = {table.name: table for table in (make(experiment) for make in TABLES) if table.rows}
    for table in tables.values():
        write_text(folder / "tables" / f"{table.name}.tex", table.latex())
    write_text(folder / "tables" / "all.tex", latex_document(list(tables.values())))

    style, look = Style(experiment.runs), sns.axes_style("whitegrid") | sns.plotting_context("paper")
    with plain_text(look | {"font.family": "DejaVu Sans", "axes.formatter.useoffset": False}):
        plots = {
            name: (plot := make(experiment, style)) and _save(plot, folder / "figures")
            for name, make in FIGURES.items()
        }
        charts = [_save(plot, folder / "figures") for plot in worst_cases(experiment)]

    instances = experiment.instances
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    page = templates.get_template("page.html.jinja").render(
        name=experiment.about.get("config", {}).get("name", experiment.folder.resolve().name),
        summary=f"{len(experiment.runs):,} runs on {len(instances):,} instances, "
        f"{instances['optimum'].count():,} of them with a proven optimum.",
        alarm=claims.alarm(experiment),
        tables=tables,
        plots=[plot for plot in plots.values() if plot],
        absent=[name for name, plot in plots.items() if not plot],
        charts=charts,
        files=_linked_files(experiment, tables["claims"]),
        record=json.dumps(experiment.about, indent=1, ensure_ascii=False),
    )
    write_text(folder / "index.html", page)
    return folder / "index.html"


def _save(plot: Plot, folder: Path) -> dict[str, Any]:
    picture = folder / f"{plot.name}.png"
    plot.figure.savefig(picture, dpi=DPI)
    plot.figure.set_layout_engine("none")  # The layout is settled, and finding it takes most of the time.
    plot.figure.savefig(folder / f"{plot.name}.pdf", metadata={"CreationDate": None})
    plot.data.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell).to_csv(
        folder / f"{plot.name}.csv", index=False
    )
    image, width = base64.b64encode(picture.read_bytes()).decode(), round(plot.figure.get_figwidth() * 96)
    return {"name": plot.name, "title": plot.title, "caption": plot.caption, "image": image, "width": width}


def _linked_files(experiment: Experiment, table: Table) -> list[dict[str, Any]]:
    """Small instances travel inside the page. Large ones are linked where the workflow wrote them."""
    files = []
    for link in dict.fromkeys(cell for row in table.rows for cell in row if isinstance(cell, Link)):
        row = experiment.instances[experiment.instances["instance"] == link.text].iloc[0]
        text = experiment.bulky("instances", "data", instance=link.text)
        address = (
            f"data:application/json;charset=utf-8,{quote(text)}" if text else f"../instances/{quote(link.text)}.json"
        )
        about = "{jobs} jobs, {machines} machines, {classes} classes, best makespan {best_makespan:.10g}"
        files.append({"link": link, "address": address, "about": about.format(**row)})
    return files
