"""A solved bubble, as users see it."""
