"""The search algorithms, and the hypothesis graph and stacks that they share."""
