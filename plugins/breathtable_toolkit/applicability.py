"""What analyses say of tests and specs that do not suit them."""

import breathtable as bt


def not_applicable(reason: str) -> bt.NotApplicableError:
    return bt.NotApplicableError(f"not applicable: {reason}.")
