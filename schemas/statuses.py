"""The kinds, statuses and spans that both the science and the mart's views name."""

from enum import StrEnum

# An event is dated to about a week, so one this close to a known cause is put down to it.
DATING_DAYS = 7
# A meter is in the totals of the last twelve months if it lags the latest by no more than this.
LATELY_DAYS = 100


class Membership(StrEnum):
    COUNTED = "counted"
    WITHIN_ANOTHER = "within_another"  # it has no project, and one that has measures its energy
    NOT_ENERGY = "not_energy"
    NO_HEAT_CONTENT = "no_heat_content"
    NO_PROJECT = "no_project"

    @property
    def is_left_out(self) -> bool:
        return self not in (Membership.COUNTED, Membership.WITHIN_ANOTHER)

    @property
    def leaves_energy_out(self) -> bool:
        return self in (Membership.NO_HEAT_CONTENT, Membership.NO_PROJECT)


class BuildingStatus(StrEnum):
    """Of a period: the first of these that applies."""

    NO_DATA = "no_data"
    INCOMPLETE = "incomplete"  # a meter's energy is left out, so nothing is payable
    NO_BOUNDS = "no_bounds"
    LOW_COVERAGE = "low_coverage"
    PRORATED = "prorated"  # a month for which some meter has mostly shares of longer readings
    OK = "ok"


class DemandStatus(StrEnum):
    """The first of these that applies."""

    NO_DATA = "no_data"
    PEAK_IN_GAP = "peak_in_gap"
    NO_BOUNDS = "no_bounds"
    OK = "ok"


class ComparisonStatus(StrEnum):
    """The first of these that applies."""

    TOO_SMALL = "too_small"
    NO_DATA = "no_data"
    NET_METER = "net_meter"
    UNLIKE = "unlike"
    LOW_COVERAGE = "low_coverage"
    OK = "ok"


class RateStatus(StrEnum):
    """Of a figure in money or carbon: the first of these that applies."""

    NO_SAVINGS = "no_savings"
    MIXED_CURRENCIES = "mixed_currencies"  # of a building's tariffs
    NO_RATE = "no_rate"  # some day of the period has no price, or no factor
    DEMAND_MISSING = "demand_missing"  # some month's peak is not known, and so saves nothing
    AVERAGED = "averaged"  # time-of-use prices on readings longer than an hour
    OK = "ok"


class Charge(StrEnum):
    ENERGY = "energy"
    EXPORT = "export"
    DEMAND = "demand"
    EMISSIONS = "emissions"
    INCENTIVE = "incentive"
    HEAT_CONTENT = "heat_content"


class PayeeKind(StrEnum):
    METER = "meter"
    BUILDING = "building"
    CONTRACT = "contract"


class ContractStatus(StrEnum):
    """Why a contract's figures are not brought up to date."""

    MISCONFIGURED = "misconfigured"
    TERMS_EDITED = "terms_edited"
    BEHIND = "behind"
    RETIRED = "retired"


class YearStatus(StrEnum):
    """Of a contract's year: the first of these that applies."""

    NO_MEMBERS = "no_members"
    MEMBER_MISSING = "member_missing"
    NO_DATA = "no_data"  # it has begun, and some member's readings have yet to reach it
    NO_RATE = "no_rate"
    NO_BOUNDS = "no_bounds"
    IN_PROGRESS = "in_progress"
    LOW_COVERAGE = "low_coverage"
    OK = "ok"


class LedgerLine(StrEnum):
    """The steps from a project year's savings to what is due, in their order."""

    SAVINGS = "savings"
    SHARED = "shared"
    MARGIN = "margin"
    HELD = "held"
    LOSS_HIDDEN = "loss_hidden"
    BELOW_ZERO = "below_zero"
    LOSS = "loss"
    EARLIER_LOSS = "earlier_loss"
    PAYABLE = "payable"
    AT_RATE = "at_rate"  # a part of what is payable
    # From there, a contract's year goes on to what it earns.
    STIPULATED = "stipulated"
    SURPLUS_BROUGHT = "surplus_brought"
    SURPLUS_CARRIED = "surplus_carried"
    OWNERS_SHARE = "owners_share"
    SHORTFALL = "shortfall"
    EARNED = "earned"
    PAID = "paid"
    DUE = "due"
    TOTAL_DUE = "total_due"  # of all the years


class Verdict(StrEnum):
    """Of a figure of savings: the first of these that applies."""

    INCOMPLETE = "incomplete"  # a building leaves out a meter's energy
    HELD = "held"
    NO_CORRECTED_FIGURE = "no_corrected_figure"  # though the project is paid on one
    NO_BOUNDS = "no_bounds"
    PROVEN = "proven"
    USING_MORE = "using_more"
    LIKELY = "likely"  # the one-sided bound is above zero
    NOT_PROVEN = "not_proven"


# Of the expected use. A figure that rests on less has the status `low_coverage`.
LOW_COVERAGE = 0.9


class WasteStatus(StrEnum):
    LASTING = "lasting"
    STOPPED = "stopped"
    ACCEPTED = "accepted"  # an adjustment says that the use is needed
    LAPSED = "lapsed"  # it lasted two years, and is taken as the building's own level


class WeekStatus(StrEnum):
    OK = "ok"
    PRORATED = "prorated"  # shared out from a bill
    LOW_COVERAGE = "low_coverage"


class OpeningStatus(StrEnum):
    GIVEN = "given"
    FOUND = "found"  # in the load
    NEVER_CLOSES = "never_closes"
