"""The annual cycle, from the IRM study to next year's workbook. Each analysis is one module."""
