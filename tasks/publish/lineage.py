"""Records the settings and adjustments behind a meter's figures, and says which of them changed."""

from dataclasses import replace
from typing import Any

from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.adjustments import describe, local_days_of
from meterline.analysis.tariffs.price_list import price_list
from meterline.schemas.addresses import public_host
from meterline.schemas.config.adjustments import Adjustment, AdjustmentKind, span_of
from meterline.schemas.digests import product_version
from meterline.schemas.pipeline import BEGINNING, Cause, Owner
from meterline.sql.core import lineage
from meterline.sql.core.adjustments import replace_adjustments
from meterline.sql.rows import Row, instant
from meterline.tasks.engine.batches import MeterJob

_FORMAT = 1
# The settings that have a cause of their own.
_CAUSES = {
    Cause.ADJUSTMENTS_CHANGED: ["adjustments", "site_adjustments"],
    Cause.PRICES_CHANGED: [
        *("tariff", "emissions", "heat_content"),
        *("meter.tariff", "meter.emissions", "meter.project.incentive"),
    ],
    Cause.OTHER_PROJECT_CHANGED: ["overlap"],
    Cause.COMPARISON_GROUP_CHANGED: ["compared_with", "meter.project.comparison_group"],
    Cause.TYPICAL_YEAR_CHANGED: ["typical_year_digest", "site.typical_year"],
}
_WITHOUT_EFFECT_ON_FITS = (AdjustmentKind.NEW_BASELINE, AdjustmentKind.NO_CHANGE)


def record_lineage(job: MeterJob) -> MeterJob:
    """Returns the job with `settings_changed` made more exact among its causes."""
    connection, meter_id, run_id = job.connection, job.meter_id, job.run.run_id
    if job.pending.since != BEGINNING:
        return job
    before = lineage.published_settings(connection, meter_id)
    settings = {"format": _FORMAT} | _without_secrets(job.portfolio.settings_of(meter_id))
    lineage.record_settings(connection, meter_id, settings, product_version(), run_id)
    replace_adjustments(connection, meter_id, _adjustment_rows(job))
    lineage.record_correlations(connection, meter_id, job.portfolio.calibration)
    rates = Rates.of(job.portfolio, meter_id, None)
    prices = price_list(rates.tariff, rates.emissions, rates.incentive, rates.heat_content)
    lineage.replace_prices(connection, meter_id, prices)
    if before is None or Cause.SETTINGS_CHANGED not in job.pending.causes:
        return job
    causes = _causes(before["settings"], settings) or {Cause.SETTINGS_CHANGED}
    if before["product_version"] != product_version():
        if job.portfolio.config.calibration is None:  # the shipped one comes with the release
            settings["calibration_digest"] = before["settings"]["calibration_digest"]
        causes = {Cause.PRODUCT_UPGRADED} | _causes(_own(before["settings"]), _own(settings))
    all_causes = job.pending.causes - {Cause.SETTINGS_CHANGED} | causes
    return replace(job, pending=replace(job.pending, causes=all_causes))


def _own(settings: Row) -> Row:
    """Without what comes from other meters, which an earlier release may not have passed on."""
    adjustments = {name: each for name, each in settings["adjustments"].items() if ": " not in name}
    of_others = dict.fromkeys(("overlap", "same_source", "compared_with", "building"))
    return settings | {"adjustments": adjustments} | of_others


def _without_secrets(settings: Any) -> Any:
    if isinstance(settings, list):
        return [_without_secrets(item) for item in settings]
    if not isinstance(settings, dict):
        return settings
    return {
        key: public_host(value)
        if key in ("url", "base_url") and isinstance(value, str)
        else _without_secrets(value)
        for key, value in settings.items()
    }


def _causes(before: Any, after: Any, key: str = "") -> set[Cause]:
    if before == after:
        return set()
    if own := {cause for cause, keys in _CAUSES.items() if key in keys}:
        return own
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return {Cause.SETTINGS_CHANGED}
    return {
        cause
        for name in before.keys() | after.keys()
        for cause in _causes(before.get(name), after.get(name), f"{key}.{name}".lstrip("."))
    }


def _adjustment_rows(job: MeterJob) -> list[Row]:
    portfolio, zone, project = job.portfolio, job.site.timezone, job.meter.project
    windows = [
        adjustment.baseline
        for adjustment in portfolio.adjustments_of(job.meter_id)
        if adjustment.baseline
    ]
    windows += [project.baseline] if project else []

    def row(owner: Owner, name: str, adjustment: Adjustment) -> Row:
        start, end = span_of(adjustment, zone)
        first, last = local_days_of(adjustment, zone)
        is_fitted = any(first <= high and (last or high) >= low for low, high in windows)
        return {
            "owner": owner,
            "adjustment_id": name,
            "kind": adjustment.kind,
            "period_start": first,
            "period_end": last,
            "interval_start": instant(start),
            "interval_end": adjustment.end and instant(end),
            "factor": adjustment.factor if "factor" in adjustment.model_fields_set else None,
            "uncertainty": adjustment.uncertainty or None,
            "description": describe(adjustment),
            "reason": adjustment.reason,
            "recorded_by": adjustment.recorded_by,
            "is_in_baseline": is_fitted and adjustment.kind not in _WITHOUT_EFFECT_ON_FITS,
        }

    own = portfolio.adjustments.get(job.meter_id, {})
    of_site = portfolio.site_adjustments.get(job.meter.site, {})
    return [
        *(row(Owner.METER, name, adjustment) for name, adjustment in own.items()),
        *(row(Owner.SITE, name, adjustment) for name, adjustment in of_site.items()),
    ]
