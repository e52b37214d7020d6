"""Wall matching, fluid equations and thermal functions in numbers. Internal; never imports SymPy."""
