"""From formulas to functions of numbers."""
