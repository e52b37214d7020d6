"""Special functions, in floats and in mpmath."""
