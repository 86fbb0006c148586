"""What a translation must not change: numbers, units, negation, names and paired marks."""
