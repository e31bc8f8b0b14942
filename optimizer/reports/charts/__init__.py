"""Charts as inline SVG.

A page makes two `axes` and some `marks` from its data, and puts them in a `Chart`. Drawing the
chart makes a `Frame` that maps values to pixels, in which each mark writes its own `svg`. Colours
and patterns are classes of the page's style sheet.
"""
