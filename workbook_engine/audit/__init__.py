"""Finding faults in any workbook, explaining its numbers and comparing its versions."""
