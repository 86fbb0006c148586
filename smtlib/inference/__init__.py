"""Using a stored model, with no JVM."""
