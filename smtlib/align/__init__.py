"""Word alignment: models trained by EM in both directions at once, and the links that they give."""
