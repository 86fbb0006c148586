"""What is read off a finished search: derivations, n-best lists and explanations."""
