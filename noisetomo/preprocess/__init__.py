"""Station-days: gaps, response, filters and decimation."""
