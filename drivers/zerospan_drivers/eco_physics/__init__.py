"""The protocol of Eco Physics CLD analyzers."""
