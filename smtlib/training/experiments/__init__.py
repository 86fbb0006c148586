"""Commands that train many models: learning curves, and every direction between some languages."""
