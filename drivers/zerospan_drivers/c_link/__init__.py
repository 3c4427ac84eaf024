"""The C-Link protocol of Thermo analyzers, over serial and TCP."""
