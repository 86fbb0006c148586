"""Turns lines of text into tokens and word ids, and output tokens back into text."""
