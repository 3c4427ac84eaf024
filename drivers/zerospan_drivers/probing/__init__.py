"""Commissioning: trying one instrument, and finding out what is on a port. Nothing here sends a command."""
