"""The limits that polled and imported readings share."""

# No analyzer drifts this far under zero: such a value is a fault code or a wrong register.
LOWEST_BELIEVABLE = -0.2  # of range
LATE = 1.5  # intervals: a longer wait means that a reading is missing
