"""How large an input may be. Each limit lies well above real use."""

from meterline.schemas.errors import FeedError

MAX_BYTES = 1 << 30  # one file or reply, and all that an archive unpacks to
MAX_XML_BYTES = 1 << 28
MAX_EXPANSION = 500  # meter data packs 5 to 50 times; zeros pack 1,000 times
EXPANSION_ALLOWANCE = 1 << 25  # anything may unpack to this much
MAX_MEMBERS = 20_000
MAX_NESTING = 3
MAX_CELLS = 50_000_000  # of one sheet, Parquet file or query


def check_size(label: str, size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise FeedError(
            f"{label}: is larger than the limit of {limit >> 20:,} MiB; split it into smaller files"
        )


def unpacked_limit(packed_size: int) -> int:
    return min(MAX_BYTES, max(EXPANSION_ALLOWANCE, packed_size * MAX_EXPANSION))


def check_cells(label: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise FeedError(f"{label}: has more than the limit of {MAX_CELLS:,} cells; split it")
