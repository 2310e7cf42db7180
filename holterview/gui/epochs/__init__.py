"""The Epochs page: when the epochs may lie, and where they do."""
