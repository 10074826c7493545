"""A value with no more digits than its error supports."""

import math


def with_error(value: float, error: float) -> str:
    """0.0853(24): the value to the two digits of its error that stand in brackets."""
    if not (math.isfinite(value) and 1e-12 * abs(value) < error < math.inf):
        return _plain(value)
    last_digit = int(f"{error:.1e}".partition("e")[2]) - 1
    rounded = max(abs(round(value, -last_digit)), round(error, -last_digit))
    leading = int(f"{rounded:.14e}".partition("e")[2])
    exponent = 0 if leading >= -3 and last_digit <= 0 else leading
    digits = f"{value / 10.0**exponent:.{max(exponent - last_digit, 0)}f}"
    return f"{digits}({error / 10.0**last_digit:.0f})" + (f"e{exponent}" if exponent else "")


def _plain(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return "-" if math.isnan(value) else f"{value:.10g}"
