"""A model as stand-alone code in Python, C or Mathematica."""
