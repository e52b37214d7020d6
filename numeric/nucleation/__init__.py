"""The bounce, and what its action means in an expanding universe."""
