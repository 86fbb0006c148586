"""The stored model directory, and using one without a JVM."""
