"""Turns results into what people read: text, pages, workbooks and CSV files.

A result goes first to `text`, which words it as a `Summary`. The terminal prints that, and `pages`
(with `charts`) and `workbook` build on it, so that all three say the same. The modules named
`*_files` collect one result's outputs as a mapping from file name to content, and `files` writes
that mapping into a folder as one set. The reports of a plan solve nothing: what they need beyond
its public attributes comes from `results.context`.
"""
