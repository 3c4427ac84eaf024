"""What the entries add up to: campaigns, pairs of checks, drift history and results."""
