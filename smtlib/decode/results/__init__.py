"""What any decoder returns, whatever its search: n-best lists, derivations and explanations."""
