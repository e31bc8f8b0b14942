"""A plan or a check as a spreadsheet."""
