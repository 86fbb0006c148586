"""Translation memory: stored sentence pairs that are handed back whole."""
