"""What headings and status cells mean, in the languages that exports commonly use."""

import re
import unicodedata
from functools import lru_cache

from meterline.schemas.readings import Flag
from meterline.schemas.units import Dimension, Unit, amount_of_size, conversion_factor, parse_unit


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME = vocabulary(
    "date time timestamp datetime stamp ts dt tstamp epoch unix unixtime utc gmt day month year "
    "hour period interval start end from to when datum zeit uhrzeit zeitstempel zeitpunkt von bis "
    "heure horodate horodatage jour fecha hora data ora tijd tid dato tidspunkt czas aika "
    "yyyymmdd yyyymmddhh yyyymmddhhmm aaaammjj aaaammjjhh aaaammjjhhmn"
)
START = vocabulary(
    "start starting begin beginning from previous prior von beginn debut inicio desde van fra ab "
    "begintijd starttijd starttid alkuaika intervallbeginn periodenbeginn inizio"
)
END = vocabulary(
    "end ending ended to until thru through stop he bis ende fin hasta tot til fine einde eindtijd "
    "slut slutt sluttid slutttid loppuaika intervallende periodenende fim"
)
READ = vocabulary("read reading ablesung ablesedatum releve")
# Dates that say when something was done to a reading, not when the energy was used.
CLERICAL = vocabulary(
    "created updated modified inserted exported received loaded due paid payment issued issue "
    "invoice statement posted processed import export generated update insert upload uploaded "
    "revision revised"
)
_CURRENCIES = vocabulary("usd eur gbp aud cad dollars pence cents")
_MONEY = vocabulary("cost costs price charge charges spend tax vat")
# These languages may put the word for money first.
_MONEY_FIRST = vocabulary("kosten preis betrag prix cout montant importe coste")
_OF_MONEY = vocabulary(
    "total net gross incl inc including excl ex excluding of for per with unit rate amount energy "
    "electricity electric gas water usage use day daily estimated type code name kwh kw"
)
IDENTITY = vocabulary(
    "id meter mpan mprn nmi esiid pod prm ean cups serial account site building station point tag "
    "channel register sensor device name type direction suffix number no nr code key premise "
    "service flow zahler zahlpunkt zahlernummer obis compteur contador location facility stn "
    "wmo wban"
)
QUANTITY = vocabulary(
    "value values reading read usage use consumption energy power demand total amount load "
    "quantity temp temperature volume rate wert verbrauch"
)
_NOT_A_SERIES = vocabulary("latitude longitude lat lon elevation record row unnamed days")
_CARBON = vocabulary("co2 co2e carbon emissions")
_OF_NO_SERIES = vocabulary(
    "number no nr of in the this bill billing billed period cycle service supply total count index "
    "degree deg heating cooling m ft station site kg t g lb lbs ppm tonnes equivalent intensity"
)
DURATION = vocabulary("duration length resolution granularity minutes seconds dauer duree duracion")
_ESTIMATE = vocabulary(
    "estimated estimate substituted estimation geschat geschatzt estime estimado stimato"
)
_CONDEMNS = vocabulary(
    "error fault faulted bad suspect invalid cancel canceled cancelled void voided reversed"
)
STATUS = (
    _ESTIMATE
    | _CONDEMNS
    | vocabulary(
        "status quality flag flags qc valid validity note notes comment comments "
        "remark remarks qualitat qualite statut estado reliability actual laatu "
        "validatiestatus"
    )
)
STATUS_FILLER = vocabulary(
    "is trend data value read reading code type method indicator or meter point interval usage "
    "record opc a e bill invoice"
)
UNIT = vocabulary("unit units uom einheit unite unidad unita eenheid enhet")
_PEAK = vocabulary("peak max maximum min minimum billed billing contract")
_PLAINLY_PEAK = re.compile(
    rf"(^| )({'|'.join(sorted(_PEAK))})( (15|30|hourly|daily|monthly|active))?"
    r"( (demand|power|load|capacity))?( [km]?(w|va))?$|\b[km]?(w|va) (peak|max)\b"
)
_BRACKETED = re.compile(r"[(\[{]([^(\[{}\])]*)[)\]}]")
_COUNTS = {"hundred": 1e2, "thousand": 1e3, "million": 1e6}
_EXPLAINED = re.compile(
    r"(?i)(?P<short>\w+)\.? ?\((?P<count>hundred|thousand|million)s? (of )?(?P<unit>[a-z -]+)\)"
    r"( \(US\))?\)?$"
)
MEAN = vocabulary("avg average mean")
A_DAY = re.compile(r"\b(daily|per day)\b")
_MEASURED = re.compile(r"power|demand|energy|gas|heat|steam|water|volume|usage|consumption|load")
_SCALED = re.compile(
    r"(?i)(?<![a-z])(hundreds?|thousands?|millions?|tenths?|imperial|imp gal\w*|gal\w* \(?uk)"
    r"(?![a-z])|(?-i:\bmWh?\b)"
    r"|(?<![a-z])[x*\u00d7] ?(1,?0+|0\.0*1)\b|[(\[](1,?0+|0\.0*1|'?000s?)(?!\d| ?min)"
)
TEMPERATURE = re.compile(
    r"temp(?!le|o)|tmp|\boat\b|\bdry ?bulb|\bt ?(out|air|amb|ext|avg|mean|min|max|2 ?m)\b|^t[gnx]?$"
)

TOTAL = r"\w*total[set]?|totaal|sum|summ[ae]|somme|suma|gesamt\w*|yhteensa|razem|celkem|toplam"
SUMMARY = re.compile(
    rf"\b({TOTAL}|average|avg|mean|min|max|minimum"
    r"|maximum|peak|count|rows|records)\b"
)
_FAULTED = re.compile(
    r"\b(fault\w*|bad|err(or)?|erroneous|invalid|down|stale|fail\w*|missing|null|disabled|offline"
    r"|unreliable|suspect|rejected|no data|not valid|comm\w* (loss|lost)|out of service|gestort"
    r"|ungultig|fehler\w*|fehlend)\b"
)
CANCELLED = re.compile(
    r"^(bill |invoice )?(cancel\w*|void(ed)?|revers(ed|al)|storn\w*|ann?ul\w+|superseded|replaced)"
    r"( bill| invoice)?$"
)
_ESTIMATED = re.compile(
    r"\b(est|estim\w+|substit\w+|interpol\w+|provisional|uncertain|questionable|ersatz\w*"
    r"|geschatzt|geschat|estime\w*|vorlaufig\w*)\b|^[esf]( ?\d\d)?$"
)
_DENIED = re.compile(r"\b(no|not|non|kein) (fault|error|estim|fehler)\w*")
TRUE = vocabulary("1 true yes y t x on ja oui si active occupied")
FALSE = vocabulary("0 false no n f off nein non inactive unoccupied")


@lru_cache(maxsize=16384)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: "StartTime_UTC" is "start time utc"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


@lru_cache(maxsize=16384)
def words(heading: str) -> frozenset[str]:
    """The words of a heading, with "enddate" and the like taken apart."""
    joined = r"\b(start|end|from|to|read|meter|local|utc)(date|time|id|datum|zeit)"
    return frozenset(re.sub(joined, r"\1 \2 ", plain(heading)).split())


def without_brackets(heading: str) -> str:
    return re.sub(r"\s*[(\[].*?[)\]]", "", heading)


def is_money(heading: str) -> bool:
    """A word for money must be what the heading is about: "Tax office" is a meter."""
    named = words(heading)
    if named & _CURRENCIES or re.search(r"[$€£¥]|\b([pc]/|per )[km]wh", heading, re.I):
        return True
    bracketed = _BRACKETED.findall(heading)
    if any(map(parse_unit, bracketed)) or named & {"battery", "ev", "vehicle", "car"}:
        return False
    if "tariff" in named and named - {"tariff"} <= _OF_MONEY - QUANTITY | {"rate"}:
        return not unit_in(heading)
    for part in (without_brackets(heading), *bracketed):
        said = [word for word in plain(part).split() if not word.isdecimal()]
        while said[1:] and said[-1] in _OF_MONEY:
            said.pop()
        if said and (said[-1] in _MONEY or said[0] in _MONEY_FIRST or said[-1] in _MONEY_FIRST):
            return True
        if said[1:] and said[0] in _MONEY and said[1] in _OF_MONEY:
            return True
    return False


def is_no_series(heading: str) -> bool:
    """A position, a count of rows or days, or carbon. "Row House" and "Carbon Lab" are meters."""
    named = {word for word in words(without_brackets(heading)) if not word.isdecimal()}
    if unit := parse_unit(unit_in(heading) or ""):
        return bool(words(heading) & _CARBON) and unit.dimension == Dimension.MASS
    if re.match(r"(number of )?days of ", plain(heading)):
        return True
    own = _NOT_A_SERIES | _CARBON
    return bool(named & own) and named <= own | _OF_NO_SERIES | QUANTITY


def is_peak(heading: str) -> bool:
    """Whether it plainly names the highest demand of a period, or the one that is billed."""
    said = without_minutes(heading)
    return _is_rate(_named_unit(heading)) and bool(_PLAINLY_PEAK.search(said))


def is_scaled(heading: str) -> str | None:
    """The unit of which a heading gives a multiple that has no name: kWh in "kWh x10"."""
    unit = _SCALED.search(heading) and _unit_among_words(_SCALED.sub(" ", heading))
    return unit.name if unit and not unit_in(heading) else None


@lru_cache(maxsize=16384)
def unit_in(heading: str) -> str | None:
    """The unit that a heading names: "Demand (kW)", "energy_wh", "OAT °F"."""
    unit = _named_unit(heading)
    if unit and A_DAY.search(plain(heading)) and words(heading) & MEAN:
        unit = parse_unit(f"{unit.name}/day") or unit
    # The highest demand of a period says nothing of the energy used in it.
    may_be_peak = _is_rate(unit) and _PEAK & set(without_minutes(heading).split())
    return None if unit is None or may_be_peak else unit.name


def _is_rate(unit: Unit | None) -> bool:
    return unit is not None and unit.per_hour == 1


def without_minutes(heading: str) -> str:
    """In "15 min" it is a length, not a minimum."""
    return re.sub(r"\b\d+ ?min\w*", "", plain(heading))


def _named_unit(heading: str) -> Unit | None:
    heading = unicodedata.normalize("NFKC", heading.replace("º", "°"))
    heading = re.sub(r"(?i)(/| per )\s*(hh|half ?hour|interval|period|\d+ ?min\w*)", "", heading)
    # The words count, as in "Mcf (million cubic feet)": trades differ on what M stands for.
    if explained := _EXPLAINED.search(heading):
        base = parse_unit(explained["unit"])
        unit = base and amount_of_size(_COUNTS[explained["count"].lower()], base)
        short = parse_unit(explained["short"])
        return short if unit and short and conversion_factor(short.name, unit.name) == 1 else unit
    if _SCALED.search(heading):
        return None
    bracketed = _BRACKETED.findall(heading)
    unit = next(filter(None, map(parse_unit, (heading, *reversed(bracketed)))), None)
    return unit or _unit_among_words(heading)


def _unit_among_words(heading: str) -> Unit | None:
    spaced = re.sub(r"(?i)[ _]per[ _]", "/", heading)
    spaced = re.sub(r"(?<=[a-z]{2})(?=k[WV])|(?<=[a-z]{2}[a-jl-z])(?=[A-Z])", " ", spaced)
    spaced = re.sub(r"(?i)(?<![a-z])([kmg])[ _](wh?|va\w*)(?![a-z])", r"\1\2", spaced)
    spaced = re.sub(r"(?i)(btu|m3|gal|lbs?|kg|cf)[ _](h|hr)(?![a-z])", r"\1/\2", spaced)
    tokens = re.findall(r"°?[^\W_]+(?:/[^\W_]+)*", spaced)
    for last in range(len(tokens), 0, -1):
        for first in range(max(last - 3, 0), last):
            text = " ".join(tokens[first:last])
            unit = parse_unit(text)
            if unit is None or (first < last - 1 and len(tokens[first]) == 1):
                continue
            # A letter or two may well be "Block C", "Wing W" or "Richmond VA".
            backing = TEMPERATURE if unit.dimension == Dimension.TEMPERATURE else _MEASURED
            is_plain = len(text) > 2 or unit.name in ("kW", "Wh", "MW", "GJ", "MJ", "m3")
            if is_plain or "°" in text or backing.search(plain(heading)):
                return unit
    return None


@lru_cache(maxsize=4096)
def status_flags(heading: str, cell: str) -> int:
    """The flags that a status cell stands for."""
    said, named = plain(cell.removesuffix(".0")), words(heading)
    if said in TRUE or said in FALSE:
        if named & _ESTIMATE:
            return int(Flag.ESTIMATED) if said in TRUE else 0
        if named & {"valid", "validity"}:
            return int(Flag.FAULTED) if said in FALSE else 0
        if named & _CONDEMNS:
            return int(Flag.FAULTED) if said in TRUE else 0
        if "actual" in named:
            return int(Flag.ESTIMATED) if said in FALSE else 0
    if said.isdecimal() and named & _CONDEMNS:
        return int(Flag.FAULTED) if int(said) else 0
    said = _DENIED.sub("", said)
    is_remark = named & {"note", "notes", "comment", "comments", "remark", "remarks"}
    if not is_remark and (_FAULTED.search(said) or CANCELLED.search(said)):
        return int(Flag.FAULTED)
    return int(Flag.ESTIMATED) if _ESTIMATED.search(said) else 0
