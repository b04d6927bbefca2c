"""What analyses say of tests and specs that do not suit them."""

import breathtable as bt


def not_applicable(reason: str) -> bt.NotApplicableError:
    """The error for a method that does not fit a test. `reason` is a clause without its full stop."""
    return bt.NotApplicableError(f"not applicable: {reason}.", reason=f"{reason}.")
