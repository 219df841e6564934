"""When each row of a table was measured: its dates, clocks and lengths."""
