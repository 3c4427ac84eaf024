"""The database: an append-only chain of entries, and the readings that belong to them."""
