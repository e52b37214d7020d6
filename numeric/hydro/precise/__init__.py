"""A bubble in mpmath, to any number of digits."""
