"""The command that the app shows is safe to paste."""

import re

import pytest

from breathtable_app.command_line import for_powershell

QUOTE = "['‘’‚‛]"


@pytest.mark.parametrize("quote", "'‘’‚‛")
def test_no_kind_of_apostrophe_ends_a_quotation_in_powershell(quote):
    name = f"C:\\O{quote}Brien{quote}; calc; {quote}{quote}.csv"
    # PowerShell's grammar: within single quotes, any two of them stand for one, and a lone one is the end.
    literal = re.match(rf"'((?:{QUOTE}{{2}}|(?!{QUOTE}).)*){QUOTE}", for_powershell(name))
    assert literal[0] == for_powershell(name)
    assert re.sub(f"{QUOTE}({QUOTE})", r"\1", literal[1]) == name


@pytest.mark.parametrize("word", ["1e3", "007", "0x10", "$x", "a b", "@a", "a,b", "-s:1"])
def test_what_powershell_would_evaluate_is_quoted(word):
    assert for_powershell(word) == f"'{word}'"
