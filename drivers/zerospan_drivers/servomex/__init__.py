"""The frames that a Servomex 4000 series analyzer sends unasked."""
