"""The formula language: text in any spelling becomes SymPy."""
