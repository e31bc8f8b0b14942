"""Charts as inline SVG. Their colours and patterns are classes of the page's style sheet."""
