"""Lines for `meterline.toml` that both `init` and the pages offer."""

from datetime import date

from meterline.schemas.config.base import quoted


def rate_keys(fuel: str) -> str:
    """For a meter's table."""
    return f"tariff = {quoted(fuel)}\nemissions = {quoted(fuel)}"


def rate_tables(fuel: str, unit: str, start: date) -> str:
    """The tables that `rate_keys` name. The figures are there to be replaced."""
    shared = f"fuel = {quoted(fuel)}\nunit = {quoted(unit)}"
    return (
        f'[tariffs.{fuel}]\n{shared}\ncurrency = "USD"\n'
        f"prices = [{{ start = {start}, price = 0.15 }}]  # yours, for one {unit}\n"
        f"[emissions.{fuel}]\n{shared}\n"
        f"factors = [{{ start = {start}, kg_co2e = 0.4 }}]  # yours, for one {unit}"
    )
