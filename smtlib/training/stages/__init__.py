"""The stages of training, one a file. Each says what comes in and what goes out."""
