"""The gravitational waves, as users see them."""
