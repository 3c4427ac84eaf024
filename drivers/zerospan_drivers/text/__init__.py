"""The `line` driver: lines of text, polled or sent unasked, over serial and TCP."""
