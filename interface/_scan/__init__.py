"""Many points, into memory or into a file."""
