"""What analyses say of tests and specs that do not suit them."""

import breathtable as bt


def not_applicable(reason: str, advice: str = "") -> bt.NotApplicableError:
    """The error for a method that does not fit a test.

    Args:
        reason: Why not, as a clause without its full stop, such as `the test has no heart rate`.
        advice: A sentence on what to set, as a `Note` takes it.

    Returns:
        The error, for the method to raise.
    """
    note = bt.Note(f"{reason}.", advice)
    return bt.NotApplicableError(note.after("not applicable: "), reason=note)
