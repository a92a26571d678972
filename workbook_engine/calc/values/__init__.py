"""What formulas compute with: single values, scenario vectors, arrays and ranges, and the operators on them."""
