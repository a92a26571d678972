"""The model language: a model is written once, and is both computed with numpy and printed as Excel formulas.

It knows no finance.
"""
