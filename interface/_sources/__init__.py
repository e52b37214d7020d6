"""What offers phases: a free energy, two pressures, or a table."""
