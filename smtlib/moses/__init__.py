"""Imports and exports Moses' models: `moses.ini`, and its tables as text."""
