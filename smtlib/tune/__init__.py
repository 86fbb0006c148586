"""Tuning: fits the weights of the log-linear model to a dev set.

`rounds.py` is the outer loop, which gathers n-best lists in a `Pool`. Each optimiser (`mert.py`, `mira.py`,
`pro.py`, `maxent.py`, `risk.py`) is a function from a `Problem` and the present weights to better weights.
"""
