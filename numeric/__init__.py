"""Wall matching, fluid equations and thermal functions. Internal; never imports SymPy."""
