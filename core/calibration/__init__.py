"""Fits the settings of the choice to what was counted.

`rounds` alternates an equilibrium with a fit on its costs. In that fit, `estimation` moves the
`unknowns` until the model of `fixed_costs`, built on `option_costs`, meets the `targets`. Distances
are in widths: the standard deviation of a setting's prior. A setting is told if the observations
identify it. `cross_validation` repeats the fit in folds, and `calibration` puts it all together.
"""
