"""What a run found out, and the pages and tables that show it. Nothing here is part of a model's identity."""
