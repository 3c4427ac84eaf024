"""Files that people write: TOML settings and tables."""
