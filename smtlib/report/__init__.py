"""HTML reports and terminal tables about training runs. No model's checksum or stage key depends on them."""
