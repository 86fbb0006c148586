"""The neural joint model: a small network that scores target words and jumps in their source context.

`network.py` has the equations. `examples.py`, `training.py`, `parameters.py` and `sampling.py` train the
network, and `scoring.py` evaluates it for the decoder.
"""
