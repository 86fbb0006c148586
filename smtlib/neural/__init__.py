"""The neural joint model: a small network that scores words and jumps in their source context."""
