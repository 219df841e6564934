"""Formats that are known and not read, so that a refusal can name them."""

import re

from meterline.feeds.samples import NoTable

_AS_CSV = "ask its sender for the readings as CSV or Excel"
_FROM_NOAA = 'use the station\'s GHCNh file, or service = "ghcnh"'
_UNPACK = "unpack it, or pack it with zip or gzip"
_CONVERT = "export the series as CSV"

_KNOWN = (
    (rb"(?s)\s*(UNA.{6}|UNB\+).*MSCONS", "an EDIFACT MSCONS message", _AS_CSV),
    (rb"\s*(UNA.{6}\s*)?UNB\+", "an EDIFACT message", _AS_CSV),
    (rb"\s*ISA(\W)\d\d\1", "an ANSI X12 message, such as an EDI 867", _AS_CSV),
    (rb'\s*"?MEPMD0[12]"?,', "in the California Metering Exchange Protocol (CMEP)", _AS_CSV),
    (rb"ZH[VD]\|", "a British market data flow, such as a D0036", _AS_CSV),
    (rb"(?s)\s*<.{0,2000}ValidatedMeteredData", "ebIX or SDAT XML", _AS_CSV),
    (rb"(?s)\s*<.{0,2000}_MarketDocument", "an IEC 62325 (CIM) market document", _AS_CSV),
    (rb"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}", "raw Integrated Surface Data (ISD)", _FROM_NOAA),
    (rb'[^\n]*\bWND"?,"?CIG"?,"?VIS"?,"?TMP\b', "Integrated Surface Data (ISD) as CSV", _FROM_NOAA),
    (rb"(\d{4} \d\d \d\d \d\d( +-?\d+){8}\r?\n){2}", "ISD-Lite", _FROM_NOAA),
    (rb"(\d{12} )?(METAR |SPECI )?[A-Z]{4} \d{6}Z ", "a list of METAR reports", _FROM_NOAA),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"\x89PNG\r\n|\xff\xd8\xff", "a picture", _AS_CSV),
    (rb"CDF[\x01\x02\x05]|\x89HDF\r\n", "NetCDF or HDF5", _CONVERT),
    (rb"GRIB[\x00-\xff]{3}[\x01\x02]", "GRIB", _CONVERT),
    (rb"ARROW1\x00", "an Arrow or Feather file", "save it as Parquet or CSV"),
    (rb"SQLite format 3\x00", "an SQLite database", "read it with `query` and `database_env`"),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE) DB", "an Access database", _CONVERT),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY&SY", "packed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\x00", "packed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"(?s).{257}ustar[\x00 ]", "a tar archive", _UNPACK),
)


def refuse_if_known(data: bytes, label: str) -> None:
    head = data[:4096].removeprefix(b"\xef\xbb\xbf")
    for pattern, name, remedy in _KNOWN:
        if re.match(pattern, head):
            raise NoTable(f"{label}: is {name}, which Meterline does not read; {remedy}")
