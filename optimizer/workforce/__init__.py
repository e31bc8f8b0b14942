"""Workforce planning by the month: the people that each month needs, and the hires that give them.

`months` says how many of the scenario's weeks a calendar month holds. `need` plans that week at
each month's volume, and `programme` chooses the cheapest hires and overtime for those needs.
"""
