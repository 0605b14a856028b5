"""Input as people write it: TOML files, and the values in them, turned into checked records."""
