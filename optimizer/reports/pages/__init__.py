"""Each kind of result as a page: one HTML file that needs no other."""
