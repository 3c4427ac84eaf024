"""What is on disk: users' files, the database, and the results derived from it."""

__all__: list[str] = []
