"""Freezes what the installed Meterline stores and offers, for later releases to be tried on.

On a clean checkout of the commit to be released, in the folder `tests`:

    ../.venv/bin/python -m released.freeze v3 COMMIT

A frozen folder is never edited, and never made again.
"""

import argparse
import json
import lzma
import os
import re
import shutil
import tempfile
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from released import listing, mart, sample_project
from released.internals import (
    BaselineKind,
    FitRefused,
    ModelOptions,
    connect,
    deployed_flows,
    embedded_server,
    switch_off,
    synthetic,
)
from released.notebook import BASELINE, LATER, ZONE, Notebook
from released.operator_tools import meterline, mutes, webhook
from released.releases import HERE, REPOSITORY, Release

from meterline.analysis.models import fit_model, load_model, model_grain
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Grain

_DOCUMENTED_NAMES = [
    "meterline.analysis:measure_savings",
    "meterline.analysis.comparison:DailyTotals",
    "meterline.analysis.comparison:compare",
    "meterline.analysis.comparison:daily_totals",
    "meterline.analysis.inputs:MeterInputs.from_series",
    "meterline.analysis.inputs:MeterInputs.observations",
    "meterline.analysis.metrics:fit_metrics",
    "meterline.analysis.models:fit_model",
    "meterline.analysis.models:load_model",
    "meterline.analysis.uncertainty.assessment:Assessor",
    "meterline.analysis.uncertainty.assessment:Assessor.band",
    "meterline.schemas.errors:FitRefused",
    "meterline.schemas.uncertainty:UncertaintyOptions",
    *(f"meterline.schemas.vocabulary:Grain.{grain.name}" for grain in Grain),
    *("model.predict", "model.describe", "model.to_json", "band.half_widths", "result.plot"),
]
# Choices that give a saved model parts which the plain one lacks.
_MODEL_VARIANTS = [
    *(("auto", grain, {}, True) for grain in Grain),
    *(("auto", grain, {"follow_recent_level": True}, False) for grain in ("hourly", "daily")),
    ("towt", "hourly", {"occupied": {"mon": (7, 19)}, "unoccupied_pieces": 1}, False),
    ("4p", "daily", {"split_weekends": True, "exclude_holidays": True}, False),
    ("2p", "daily", {"exclude": [("2022-03-01", "2022-03-14")]}, False),
    ("degree_day", "billed", {"search_bases": True}, False),
]


def freeze_warehouse(release, project):
    with webhook():
        gained = sample_project.build(project)
        # A run's summary names the report's path.
        with embedded_server(project) as server, connect(server) as session:
            renamed = "UPDATE core.runs SET summary = replace(summary, %s, '/srv/meterline')"
            session.execute(renamed, [str(project)])
        meterline(project, "backup", release.backup)
        release.backup.chmod(0o644)
        for path in (*project.glob("*.toml"), project / "calibration.json"):
            release.write_bytes(f"project/{path.name}", path.read_bytes())
        for path in (project / "data").iterdir():
            release.write_bytes(f"project/data/{path.name}.xz", path.read_bytes())
        for name, lines in gained.items():
            release.write_bytes(f"next_readings/{name}", lines.encode())
        release.write("mutes.json", {"mutes": mutes(project)})

        with embedded_server(project) as server:
            url = server.render_as_string(hide_password=False)
            before = mart.read_mart(url)
            release.append_next_readings(project)
            meterline(project, "run", "--as-of", sample_project.NEXT_NIGHT)
            after, columns = mart.read_mart(url), mart.read_columns(url)
    if empty := [view for view, rows in before.items() if not rows]:
        raise SystemExit(f"the sample project leaves these views empty; extend it: {empty}")
    next_night = {
        "figures": mart.changes(mart.figures(before), mart.figures(after)),
        "restatements": mart.new_rows("restatements", before, after),
    }
    release.write("next_night.json.xz", next_night)
    cluster = json.loads((project / ".meterline" / "postgres" / "cluster.json").read_text())
    release.write("cluster.json", cluster | {"port": 15432, "password": "PASSWORD"})
    return columns


def freeze_series(release):
    hours = synthetic.hours_between(BASELINE[0], LATER[1], ZONE)
    outdoors = synthetic.temperature(hours, seed=0)
    visitors = np.random.default_rng(1).integers(0, 10, 730)[pd.factorize(hours.date)[0]]
    use = synthetic.Building().use(outdoors, seed=2) + visitors
    table = pd.DataFrame({"use": use.round(), "temperature": outdoors, "visitors": visitors})
    table["irradiance"] = synthetic.irradiance(hours, seed=3).round(-1)
    release.write_bytes("series.csv.xz", table.to_csv(index=False, float_format="%g").encode())


def _has_grain(name, grain):
    try:
        return model_grain(name, grain) is grain
    except FitRefused:
        return False


def freeze_models(release, notebook, names):
    plain = [
        (name, grain, {}, False) for name in names for grain in Grain if _has_grain(name, grain)
    ]
    models = {}
    for name, grain, options, has_variables in (*plain, *_MODEL_VARIANTS):
        baseline = notebook.observations(grain, BASELINE, has_variables)
        model = fit_model(name, baseline, ModelOptions(**options))
        models["-".join([name, grain, *options, *["variables"] * has_variables])] = {
            "saved": model.to_json(),
            "has_variables": has_variables,
            "predictions": notebook.predictions(model, has_variables),
        }
    # Format 2: a model that takes irradiance.
    model = fit_model("auto", notebook.observations("hourly", BASELINE, "irradiance"))
    assert model.describe()["takes_irradiance"]
    models["auto-hourly-irradiance"] = {
        "saved": model.to_json(),
        "has_variables": "irradiance",
        "predictions": notebook.predictions(model, "irradiance"),
    }
    release.write("models.json.xz", models)
    return models


def freeze_bands(release, notebook, models, methods):
    cases = [(method, "4p-daily", BaselineKind.PROJECT) for method in methods]
    cases += [
        ("calibrated", "auto-hourly", BaselineKind.PROJECT),
        ("calibrated", "auto-daily-follow_recent_level", BaselineKind.TRACKING),
        ("cross_validation", "towt-hourly", BaselineKind.PROJECT),
        ("ols", "auto-daily", BaselineKind.PROJECT),
        *(
            (method, "degree_day-billed", BaselineKind.PROJECT)
            for method in ("calibrated", "ashrae")
        ),
    ]
    bands = {}
    for method, name, kind in cases:
        model = load_model(models[name]["saved"])
        baseline = notebook.observations(model.grain, BASELINE)
        band = Assessor(model, baseline, UncertaintyOptions(meter_accuracy=0.02), kind).band(method)
        bands[f"{method}-{name}"] = {
            "saved": band.to_json(),
            "model": name,
            "half_widths": notebook.half_widths(band, model),
        }
    release.write("bands.json.xz", bands)


def freeze_examples(release, notebook):
    text = (REPOSITORY / "docs" / "notebook.md").read_text(encoding="utf-8")
    examples = {"notebook.md": "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))}
    release.write("examples.json", {"code": examples, "results": notebook.run_examples(examples)})


def freeze_listing(release, notebook, columns):
    returned = notebook.returned_objects()
    names = _DOCUMENTED_NAMES + [
        f"{owner}.{field.name}"
        for owner in ("metrics", "days", "result")
        for field in fields(returned[owner])
    ]
    entry_points = list(deployed_flows().values())
    parts = {
        "commands": listing.commands(),
        "configuration": listing.configuration(),
        "environment": listing.environment(),
        "flows": listing.flows(),
        "entry_points": listing.entry_points(entry_points),
        "mart": listing.mart(columns),
        "migrations": listing.migrations(),
        "python": listing.python_names(names, returned),
    }
    if missing := [name for name in names if name not in parts["python"]]:
        raise SystemExit(f"these documented names do not resolve: {missing}")
    for part, entries in parts.items():
        release.write(f"listing/{part}.json", entries)
    return {"entry_points": entry_points, "python_names": names}


def refuse_local_paths(release, scratch):
    for path in filter(Path.is_file, release.folder.rglob("*")):
        content = mart.backup_as_sql(path) if path == release.backup else path.read_bytes()
        content = lzma.decompress(content) if path.suffix == ".xz" else content
        for local in (scratch, REPOSITORY, Path.home()):
            if os.fsencode(local) in content:
                raise SystemExit(f"{path.name} holds the path {local}")


def freeze(release, commit, scratch):
    columns = freeze_warehouse(release, scratch / "project")
    freeze_series(release)
    notebook, keys = Notebook(release), listing.configuration()
    models = freeze_models(release, notebook, keys["meterline.toml: meters.NAME.model"]["choices"])
    methods = keys["meterline.toml: meters.NAME.uncertainty.method"]["choices"]
    freeze_bands(release, notebook, models, methods)
    freeze_examples(release, notebook)
    about = {
        "commit": commit,
        "version": version("meterline"),
        "last_night": str(sample_project.LAST_NIGHT),
        "next_night": str(sample_project.NEXT_NIGHT),
    }
    release.write("release.json", about | freeze_listing(release, notebook, columns))
    refuse_local_paths(release, scratch)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", help="the folder to make, such as v3")
    parser.add_argument("commit", help="the full id of the installed commit")
    arguments = parser.parse_args()
    release = Release(HERE / arguments.name)
    if release.folder.exists():
        raise SystemExit(f"{release} is frozen already; name the next release")
    switch_off()
    # The sample must never reach the developer's own warehouse or Prefect account.
    for name in list(os.environ):
        if name == "METERLINE_DATABASE_URL" or name.startswith("PREFECT_API_"):
            del os.environ[name]
    release.folder.mkdir()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            freeze(release, arguments.commit, Path(scratch))
    except BaseException:
        shutil.rmtree(release.folder)
        raise


if __name__ == "__main__":
    main()
