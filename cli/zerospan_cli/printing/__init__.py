"""Results as readable tables. Users' text never goes through markup."""
