"""Meters whose energy a building's figures would miss."""

from collections.abc import Iterator

from meterline.analysis.buildings.members import Membership, memberships
from meterline.analysis.problems.facts import Facts, where
from meterline.schemas.attention import Problem, ProblemKind
from meterline.schemas.config.base import dotted
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner


def building_problems(
    portfolio: Portfolio, building_id: str, facts: Facts
) -> Iterator[tuple[str, Problem]]:
    """Each with the meter that it is about."""
    building, kind = portfolio.buildings[building_id], ProblemKind.LEFT_OUT_OF_BUILDING
    units = {name: facts.use[name].unit for name in building.meter_ids if name in facts.use}
    found = memberships(portfolio, building_id, units)
    projects = {name: own for name in found if (own := portfolio.meter(name).project)}
    if not projects:
        return
    first = min(projects.values(), key=lambda project: project.counted_from)
    last = max(project.counted_until for project in projects.values())
    missed = f"so the building {building_id!r} is counted without it, and has nothing payable"
    for name, membership in found.items():
        key, project = where(portfolio, Owner.METER, name), projects.get(name)
        if membership == Membership.NO_HEAT_CONTENT:
            message = f"Its readings are in {units[name]} with no heat content to match, {missed}."
            step = f"Add this to {key}, with the figure and the unit on the fuel's bill."
            yield name, Problem(kind, message, step, f'heat_content = "VALUE kWh/{units[name]}"')
        elif membership == Membership.NO_PROJECT:
            lines = (
                f"[{dotted(('meters', name, 'project'))}]\n"
                f"baseline = [{first.baseline[0]}, {first.baseline[1]}]\n"
                f"reporting_start = {first.reporting_start}"
            )
            step = f"Give it the dates of the building's works, in {key}."
            yield name, Problem(kind, f"It has no project, {missed}.", step, lines)
        elif project and building.table.incentive and membership == Membership.COUNTED:
            circuits = portfolio.nesting.circuits
            around = [each for n, each in projects.items() if circuits[name] <= circuits[n]]
            is_late = min(each.counted_from for each in around) > first.counted_from
            if is_late or max(each.counted_until for each in around) < last:
                message = (
                    f"The building {building_id!r} is paid for days that this meter's project does "
                    "not count, so a rise here is not netted off on those days."
                )
                step = f"Give its project the same dates as the building's others, in {key}."
                yield name, Problem(kind, message, step)
