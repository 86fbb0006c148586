"""The engine that training runs on: the Spark session, shuffles and the stage cache."""
