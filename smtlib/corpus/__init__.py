"""Reading text files, and turning them into blocks of clean sentence pairs."""
