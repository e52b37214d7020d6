"""The bubble: matching at the wall, and the fluid around it."""
