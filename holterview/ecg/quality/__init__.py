"""Which leads to use, and where none can be read."""
