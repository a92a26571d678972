"""The workbooks that the studies write, as tables for `report.tables`."""
