"""Estimates as text, with only the digits that their errors support."""

import math
from decimal import ROUND_CEILING, Context, Decimal

_DIGITS_OF_A_FLOAT = 15


def with_error(value: float, error: float, exponent: int = 0) -> str:
    """Two digits of the error, and the value down to the same place.  Both are times 10 ** exponent."""
    if not 0 < error < math.inf or not math.isfinite(value):
        return f"{value}{f'e{exponent:+}' if exponent else ''}{f' ± {error}' if error else ''}"
    size = Decimal(f"{error:.1e}").adjusted()
    place = max(size - 1, Decimal(value).adjusted() + 1 - _DIGITS_OF_A_FLOAT) if value else size - 1
    # Rounding to a whole number of units is exact, whatever the caller's decimal context.
    context = Context(prec=2 * _DIGITS_OF_A_FLOAT)
    units, error_units = (round(Decimal(number).scaleb(-place, context)) for number in (value, error))
    top = place + len(str(max(abs(units), error_units))) - 1
    scientific = exponent or top < -4 or (place > 0 and top >= 6)
    last = place - top if scientific else place
    both = " ± ".join(f"{Decimal(number).scaleb(last, context):f}" for number in (units, max(error_units, 1)))
    return f"({both})e{top + exponent:+03}" if scientific else both


def below(limit: float) -> str:
    """An upper limit, rounded up."""
    return f"< {float(Context(2, ROUND_CEILING).create_decimal(f'{limit:.12g}')):g}"
