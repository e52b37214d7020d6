"""A model's formulas, and the thermodynamics that follows from them."""
