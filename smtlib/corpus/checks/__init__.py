"""The checks of `smt check`: what looks wrong in a parallel corpus."""
