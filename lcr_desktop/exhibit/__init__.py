"""A result as sentences, tables and charts, and its drawing in the terminal and in a workbook."""
