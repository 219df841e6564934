"""Reads loads and URDB rates as JSON on standard input, and prints PySAM's monthly charges.

`bills.py` runs it with a Python that has nrel-pysam.
"""

import json
import sys

from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates


def charges(rate: dict, kw: list[float]) -> list[list[float]]:
    model = Utilityrate5.new()
    rates = URDBv8_to_ElectricityRates(json.loads(json.dumps(rate)))
    # The converter would carry the worth of a month's export over to the next month's bill.
    if rate.get("dgrules") == "Net Billing Hourly":
        rates["ur_metering_option"] = 2
    # The converter gives every month the same row of percentages, so the ratchet is set here.
    if share := rate.get("lookbackpercent"):
        months = rate.get("lookbackmonths") or [True] * 12
        rates |= {
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 0,
            "ur_billing_demand_lookback_period": rate.get("lookbackrange") or 11,
            "ur_billing_demand_lookback_percentages": [[100 * share * each, 1] for each in months],
            "ur_dc_billing_demand_periods": [[row[0], 1] for row in rates["ur_dc_tou_mat"]],
            "ur_yearzero_usage_peaks": [0] * 12,
        }
    model.ElectricityRates.assign(rates | {"en_electricity_rates": 1, "rate_escalation": [0]})
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [max(-each, 0) for each in kw], "degradation": [0]})
    model.Load.load = [max(each, 0) for each in kw]
    model.execute()
    found = model.Outputs
    energy = found.year1_monthly_ec_charge_with_system
    demand = zip(
        found.year1_monthly_dc_fixed_with_system,
        found.year1_monthly_dc_tou_with_system,
        strict=True,
    )
    return [list(energy), [flat + timed for flat, timed in demand]]


if __name__ == "__main__":
    print(json.dumps([charges(each["rate"], each["kw"]) for each in json.load(sys.stdin)]))
