"""arXiv:2004.06995, recomputed."""
