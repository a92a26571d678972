"""Writing workbooks: layout, styles and charts. The only user of xlsxwriter."""
