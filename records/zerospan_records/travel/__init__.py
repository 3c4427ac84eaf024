"""An analyzer's history as it travels between records: one history by serial number, each pair in it once."""
