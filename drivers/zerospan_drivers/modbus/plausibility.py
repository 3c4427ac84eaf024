"""Spots the values that a wrong word order or address gives: 20.9 with its words swapped reads 4.2e-8."""

# Shares of the range.
_TINY = 1e-8
_NEAR_ZERO = 1e-3
_HUGE = 1e3
_TINY_WITHOUT_RANGE, _HUGE_WITHOUT_RANGE = 1e-6, 1e10
_UNDERFLOW = 1e-42  # where a float32 filter comes to rest on its way to zero
_TO_RAISE = 3  # in a row: noise on zero gas lands this near zero now and then
_TO_CLEAR = 5


class Plausibility:
    def __init__(self, full_scale: float | None) -> None:
        self._tiny = _TINY * full_scale if full_scale else _TINY_WITHOUT_RANGE
        self._huge = _HUGE * full_scale if full_scale else _HUGE_WITHOUT_RANGE
        self._last = 0.0
        self._fading = False
        self._against = 0  # values in a row that speak against the present verdict
        self.example: float | None = None
        """The value that raised the doubt, for as long as it stands."""

    def see(self, value: float, *, on_test_gas: bool) -> None:
        size = abs(value)
        if size != self._last:
            # An analyzer's filter decays towards a true zero through every tiny value.
            self._fading = size < self._last < self._tiny / _TINY * _NEAR_ZERO
        self._last = size
        tiny = _UNDERFLOW < size < self._tiny
        if tiny and (self._fading or on_test_gas) and self.example is None:
            self._against = 0
            return
        odd = tiny or size > self._huge
        self._against = self._against + 1 if odd == (self.example is None) else 0
        if self._against >= (_TO_RAISE if odd else _TO_CLEAR):
            self.example, self._against = value if odd else None, 0
