"""Sizes beyond which input is refused. docs/formats.md states them for users."""

MAX_UNITS = 10_000
MAX_RENEWABLES = 10_000
MAX_LINES = 50_000
MAX_HOURS = 1_000
MAX_SCENARIOS = 100_000_000
MAX_DISCARDED = 100_000
MAX_CARBON_PRICE = 100_000
# HiGHS works to absolute tolerances, so larger MW or $ figures would drown them.
MAX_MAGNITUDE = 1e9

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 250 * 2**20
MAX_FILES = 1_000
MAX_NESTING = 32
MAX_TABLE_ROWS = 1_100_000
MAX_TABLE_COLUMNS = 16_384
MAX_TABLE_CELLS = 20_000_000  # Six months of EIA-930 have about 17,500,000.

# These hold for a solve or a model export. A larger case still opens, and can be written.
MAX_UNIT_HOURS = 200_000
MAX_LINE_HOURS = 2_000_000
MAX_OUTAGE_UNIT_HOURS = 50_000_000
MAX_SHIFT_FACTORS = 50_000_000
MAX_COMPACT_TERMS = 25_000_000
MAX_EXTENSIVE_TERMS = 40_000_000
