"""Each kind of result as a page: one HTML file that needs no other.

A function such as `plan_page` takes the result's `Summary` from `text`, adds charts, and returns a
`Page` of sections and blocks. `Page.html` renders that with page.html and page.css. A plan's
sections come from `days`, `costs` and `baseline`, and its charts over time from `time_charts` and
`shift_chart`, which share a `time_axis`.
"""
