"""The Bayern-Hessen protocol of Thermo, Teledyne, Ecotech and Grimm instruments."""
