"""The files of a model directory: how each kind of table is written, read and indexed."""
