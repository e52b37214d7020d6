"""Thermodynamics, for any free energy."""
