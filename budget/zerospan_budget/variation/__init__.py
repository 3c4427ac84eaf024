"""How a process varies, and what that does to the mean of a few samples (M-6 annex B)."""
