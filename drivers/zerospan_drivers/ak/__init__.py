"""The AK protocol of exhaust-gas analyzers, over serial and TCP."""
