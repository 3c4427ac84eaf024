"""Widgets that take Rich text, so that nothing a user wrote is ever read as markup."""
