"""Parking studies. Each is a loop over scenarios on one network, with warm starts.

`sweep` and `saturation` vary the street parking price, and `location` chooses sites with
`site_search`, `screen` and `proposals`. Their scenarios are independent, so a `runner.Runner`
solves them, in parallel if it can. In `area_pricing` and `day` each scenario follows from the
solution before it, so they call the solver of a `Run` themselves. `compare` and `matching` work on
the links of two saved runs.
"""
