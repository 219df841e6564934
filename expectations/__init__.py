"""Great Expectations suites for meters and weather."""
