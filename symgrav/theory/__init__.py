"""The mathematics, in SymPy alone. Equation numbers are those of Xu (2018)."""
