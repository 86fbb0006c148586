"""The left-to-right search algorithms, the graph and stacks that they share, and what is read from it."""
