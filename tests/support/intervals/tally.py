"""How often the truth lay within ± U."""

import math
from collections import Counter
from collections.abc import Sequence

from .campaigns import Outcome


def share_covered(outcomes: Sequence[Outcome]) -> tuple[float, float]:
    """In %, with a standard error that takes only whole groups as independent."""
    share = sum(each.covered for each in outcomes) / len(outcomes)
    residuals: Counter[str] = Counter()
    for each in outcomes:
        residuals[each.group] += each.covered - share
    groups = len(residuals)
    variance = sum(each**2 for each in residuals.values()) * groups / max(groups - 1, 1)
    return 100 * share, 100 * math.sqrt(variance) / len(outcomes)


def with_result(outcomes: Sequence[Outcome], basis: str, level: int | None = None) -> list[Outcome]:
    return [each for each in outcomes if each.value is not None and each.basis == basis and level in (None, each.level)]
