"""What the training report shows of the corpus: pairs that were left out, and sample alignments."""
