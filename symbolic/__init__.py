"""Formulas, thermodynamics, identities and LaTeX in SymPy. Internal: use `pseudotrace` itself."""
