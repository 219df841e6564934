"""How large an input may be. Within these, one is read in the memory that docs/feeds.md states."""

from meterline.schemas.errors import FeedError

MAX_BYTES = 256 << 20  # one file or reply, and all that an archive unpacks to
MAX_MARKUP_BYTES = 128 << 20  # XML and JSON
MAX_EXPANSION = 500  # meter data packs 5 to 50 times; zeros pack 1,000 times
EXPANSION_ALLOWANCE = 1 << 25  # anything may unpack to this much
MAX_MEMBERS = 20_000
MAX_NESTING = 3
MAX_ROWS = 6_000_000  # of one table, once it has an interval to a row
MAX_CELLS = 40_000_000

_SPLIT = "split it by meter or by year, and name the files with a glob such as data/*.csv"


def check_size(label: str, size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise FeedError(f"{label}: is larger than the limit of {limit >> 20:,} MiB; {_SPLIT}")


def unpacked_limit(packed_size: int) -> int:
    return min(MAX_BYTES, max(EXPANSION_ALLOWANCE, packed_size * MAX_EXPANSION))


def check_table(label: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise FeedError(f"{label}: has more than the limit of {MAX_CELLS:,} cells; {_SPLIT}")
    if rows > MAX_ROWS:
        raise FeedError(f"{label}: has more than the limit of {MAX_ROWS:,} rows; {_SPLIT}")
