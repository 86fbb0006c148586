"""Opens the tables and models of a model directory as the arrays that the decoder reads."""
