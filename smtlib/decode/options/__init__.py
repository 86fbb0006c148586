"""Translation options: the target phrases that the tables offer for each span of the input."""
