"""Repairs the rest of a day that is running differently from its plan.

`situation` holds the day as it stands, and `goals` says what its remaining intervals must achieve.
`alternatives` lists what each person could legally work instead, and `programme` chooses among
those. `repair` is the entry point, and verifies each choice on the true queue.
"""
