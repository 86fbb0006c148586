"""Training on Spark: the session, the stage runner, and one file for each stage."""
