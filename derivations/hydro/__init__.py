"""The wall and the fluid, for any equation of state."""
