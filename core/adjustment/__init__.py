"""Adjusting a trip matrix to traffic counts, with a cross-validated error.

`fitting` alternates an equilibrium with a fit on its `routes`. That fit, in `fixed_routes`, finds
the `factors` of the cells of the `matrix`, as freely as `strength` allows. `run` repeats it all in
folds.
"""
