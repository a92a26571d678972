"""The jobs on a template's workbook: read its inputs, compute or solve, cross-check and write."""
