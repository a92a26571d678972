"""Any workbook file as a plain `Book`, its input cells, and writing values back."""
