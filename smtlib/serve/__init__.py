"""The HTTP service, which speaks LibreTranslate's API, and its web page."""
