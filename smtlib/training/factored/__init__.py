"""Training with factors: the corpus projected onto some factors, and the tables built from it."""
