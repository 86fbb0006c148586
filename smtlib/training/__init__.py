"""Training: what a run builds, and in which order. `pipeline.py` wires the stages."""
