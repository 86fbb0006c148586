"""Moses' models in and out: `moses.ini`, and its tables as text."""
