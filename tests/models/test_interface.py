"""What every model promises, on every grain that it takes."""

import json
from dataclasses import astuple, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from support.models import (
    BASELINE,
    HOURS,
    IS_OPEN,
    NEXT_YEAR,
    billed,
    boiler,
    meter,
    noisy,
    office,
    weather,
)

from meterline.analysis.baselines.folds import cross_validate
from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.metrics import fit_metrics
from meterline.analysis.models import fit_model, load_model, model_grain
from meterline.schemas.config.models import ModelName, ModelOptions
from meterline.schemas.errors import ConfigError, FitRefused, MeterlineError
from meterline.schemas.vocabulary import BaselineKind, Grain


def _grains(name):
    for grain in Grain:
        try:
            if model_grain(name, grain) is grain:
                yield grain
        except FitRefused:
            return


EVERY = [(name, grain) for name in get_args(ModelName) for grain in _grains(name)]
EACH_FAMILY = [
    (name, grain)
    for name, grain in EVERY
    if name in ("auto", "towt", "change_point", "degree_day", "day_change_point", "dtt_month")
    or (name, grain) == ("day_time_temperature", Grain.HOURLY)
]


@cache
def ordinary(grain):
    inputs = meter(noisy(office(weather())), country="US")
    return billed(inputs) if grain is Grain.BILLED else inputs


@cache
def fitted(name, grain):
    return fit_model(name, ordinary(grain).observations(grain, *BASELINE))


@pytest.mark.parametrize(("name", "grain"), EVERY)
def test_a_saved_model_loads_back_exactly(name, grain):
    model = fitted(name, grain)
    # A database may store JSON with its keys in another order.
    loaded = load_model(json.dumps(json.loads(model.to_json()), sort_keys=True))
    rows = ordinary(grain).observations(grain, *NEXT_YEAR)
    assert loaded == model
    assert np.array_equal(loaded.predict(rows), model.predict(rows))
    assert json.loads(json.dumps(loaded.describe(), allow_nan=False))["temperature_response"]


@pytest.mark.parametrize(("name", "grain"), EVERY)
def test_a_model_returns_its_baseline_total_and_next_years_roughly(name, grain):
    for period, tolerance in ((BASELINE, 1e-4), (NEXT_YEAR, 0.03)):
        rows = ordinary(grain).observations(grain, *period)
        rows = rows.take(rows.is_fittable)
        total = fitted(name, grain).predict(rows) @ rows.coverage
        assert total == pytest.approx(rows.use.sum(), rel=tolerance)


@pytest.mark.parametrize(("name", "grain"), EACH_FAMILY)
def test_a_prediction_needs_neither_use_nor_other_rows(name, grain):
    model, year = fitted(name, grain), ordinary(grain).observations(grain, *NEXT_YEAR)
    whole = model.predict(year)
    chosen = np.sort(np.random.default_rng(0).choice(len(year), 5, replace=False))
    blind = replace(year, use=np.full(len(year), np.nan))
    assert np.array_equal(model.predict(blind.take(chosen)), whole[chosen])
    for row in chosen:
        first, last = year.day[row].item(), year.last_day[row].item()
        alone = ordinary(grain).observations(grain, first, last)
        assert np.array_equal(model.predict(alone), whole[year.day == year.day[row]])
    assert len(model.predict(year.take(slice(0)))) == 0


@pytest.mark.parametrize(("name", "grain"), EACH_FAMILY)
def test_an_excluded_period_leaves_no_trace(name, grain):
    options = ModelOptions(exclude=[(date(2021, 6, 1), date(2021, 6, 20))])
    rows = ordinary(grain).observations(grain, *BASELINE)
    inside = (rows.day <= np.datetime64("2021-06-20")) & (
        rows.last_day >= np.datetime64("2021-06-01")
    )
    spoilt = replace(rows, use=np.where(inside, 9 * rows.use, rows.use))
    assert fit_model(name, spoilt, options) == fit_model(name, rows, options)


@cache
def awkward(case):
    temperature, use = weather().copy(), noisy(office(weather()))
    random = np.random.default_rng(3)
    match case:
        case "constant":
            use = np.full(len(HOURS), 7.3)
        case "all_zero":
            use = np.zeros(len(HOURS))
        case "net_export":
            use = use - 220 * np.maximum(np.sin(np.pi * (HOURS.hour - 6) / 12), 0)
        case "whole_units":
            use = np.diff(np.floor(np.cumsum(use / 400)), prepend=0)
        case "missing_hour_of_week":
            use[(HOURS.day_of_week == 2) & (HOURS.hour == 14)] = np.nan
        case "no_weekends":
            use[HOURS.day_of_week >= 5] = np.nan
        case "closed_when_shut":
            use = use * IS_OPEN
        case "zero_in_summer":
            use = noisy(boiler(temperature))
        case "one_reading":
            use = np.where(np.arange(len(HOURS)) == 2000, 5.0, 0)
        case "constant_weather":
            temperature[:] = 21
        case "patchy":
            use[random.random(len(HOURS)) < 0.02] = np.nan
            temperature[3000:3200] = np.nan
        case "huge":
            use = use * 1e12
        case "tiny":
            use = use * 1e-9
    return meter(use, temperature, country="US")


AWKWARD = [
    *("constant", "all_zero", "net_export", "whole_units", "missing_hour_of_week", "no_weekends"),
    *("closed_when_shut", "zero_in_summer", "one_reading", "constant_weather", "patchy"),
    *("huge", "tiny"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_a_meter_that_passes_always_fits(case):
    last = date(2021, 9, 30) if AWKWARD.index(case) % 2 else date(2021, 4, 30)
    baseline = {grain: awkward(case).observations(grain, BASELINE[0], last) for grain in Grain}
    later = {grain: awkward(case).observations(grain, *NEXT_YEAR) for grain in Grain}
    fits = 0
    for name, grain in EVERY:
        try:
            check_sufficiency(baseline[grain], name, ModelOptions())
        except FitRefused:
            assert grain is Grain.BILLED
            continue
        kind = BaselineKind.TRACKING if fits % 2 else BaselineKind.PROJECT
        model = load_model(fit_model(name, baseline[grain], kind=kind).to_json())
        predicted = model.predict(later[grain])
        assert np.isfinite(predicted).all(), (name, grain)
        metrics = astuple(fit_metrics(model, baseline[grain]))
        json.dumps([metrics, model.describe()], allow_nan=False)
        if case == "constant":
            assert predicted / later[grain].hours == pytest.approx(7.3), (name, grain)
        if name in ("auto", "towt", "change_point"):
            folds = cross_validate(model, baseline[grain]).folds
            assert len(folds) >= 2
            assert np.isfinite([fold.predicted for fold in folds]).all()
        fits += 1
    assert fits >= 19


def test_a_model_refuses_data_that_are_too_coarse():
    assert model_grain("3p_heating", Grain.HOURLY) is Grain.DAILY
    assert model_grain("degree_day", Grain.HOURLY) is Grain.BILLED
    with pytest.raises(FitRefused, match="needs hourly readings") as refusal:
        model_grain("dtt_week", Grain.DAILY)
    assert refusal.value.reason == "grain_too_coarse"
    with pytest.raises(ConfigError, match="no model 'tow'"):
        model_grain("tow", Grain.HOURLY)


def test_text_that_is_no_model_is_refused_in_words():
    stored = json.loads(fitted("towt", Grain.DAILY).to_json())
    with pytest.raises(MeterlineError, match="later Meterline"):
        load_model(json.dumps(stored | {"format": 99}))
    for text in ("", "[]", json.dumps(stored | {"model": {}})):
        with pytest.raises(MeterlineError, match="not a model"):
            load_model(text)


def test_a_fitted_model_cannot_be_changed():
    model = fitted("towt", Grain.HOURLY)
    with pytest.raises(ValueError, match="read-only"):
        model.levels[0] = 0
    with pytest.raises(ValueError, match="frozen"):
        model.name = "other"


STORED = json.loads((Path(__file__).parent / "stored_models.json").read_text())


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["model"]["model"]["name"])
def test_a_model_stored_by_the_first_release_predicts_as_it_did(stored):
    """A frozen baseline outlives upgrades, so this file is added to and never regenerated."""
    model = load_model(json.dumps(stored["model"]))
    predicted = model.predict(ordinary(model.grain).observations(model.grain, *NEXT_YEAR))
    weights = np.cos(np.arange(len(predicted)))
    assert [predicted.sum(), predicted @ weights] == pytest.approx(stored["checks"], rel=1e-7)
