"""A model's phases, as users see them."""
