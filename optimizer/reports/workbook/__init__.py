"""A plan or a check as an Excel workbook.

`tables` turns the result's DataFrames into columns with titles and number formats, `plan` lays out
the sheets with `roster`, `actuals` and `what_if`, and `sheet` writes their cells with XlsxWriter.
"""
