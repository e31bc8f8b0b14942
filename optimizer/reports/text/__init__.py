"""Results in words, for the terminal and for the top of each page and workbook.

Each kind of result has a function that returns a `Summary`: a decision, some tables and some notes.
`summary` lays that out in 80 columns, and `settings` words the inputs and assumptions.
"""
