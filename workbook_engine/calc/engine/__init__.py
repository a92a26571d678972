"""Compiles syntax trees to closures, and runs them in the order that the cells' needs dictate."""
