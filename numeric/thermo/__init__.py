"""Phases: the minima of a free energy, and their equations of state."""
