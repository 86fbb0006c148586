"""Where files live, and the forms in which text and arrays are kept there."""
