"""A scheme against the base: who gains, what it earns, and whether it is worth its cost.

`scheme` reads it, and `differences` says what it changes. `sides` solves both cases, closely enough
for their difference, and keeps a `ledger` of each. `change` subtracts two ledgers, `economics`
discounts the result, and `run` puts it all together.
"""
