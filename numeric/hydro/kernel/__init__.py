"""The solver of one bubble, as kernels.

Units: enthalpies and pressures are in units of w_s(T_n), and temperatures enter as
x = ln(T/T_n), so nothing here depends on the unit of T. Fluid speeds enter as the
`boost` v/(1 - v), which keeps its precision both near 0 and near 1.
"""
