"""Spark jobs that apply a stored model to many lines or documents."""
