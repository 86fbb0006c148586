"""Fitting the feature weights to a dev set."""
