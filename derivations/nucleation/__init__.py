"""The bounce, and the bubbles that follow from it."""
