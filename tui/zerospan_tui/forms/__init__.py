"""Forms as data: each function here says what to ask, and which request the answers make."""
