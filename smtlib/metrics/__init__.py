"""Evaluation metrics for translations and alignments, and significance tests.

A translation metric is one file that meets the protocol in `metric.py`, and one line in `scores.py`.
"""
