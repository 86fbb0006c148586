"""The stored model directory: its layout, manifest and files, and how it is replaced safely."""
