"""From lines of text to word ids, and back."""
