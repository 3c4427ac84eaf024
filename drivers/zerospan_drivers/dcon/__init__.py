"""The DCON protocol of input modules, for analyzers with 4-20 mA outputs."""
