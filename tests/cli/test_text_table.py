import pandas as pd
import pytest

from cbmdash.cli.text_table import text_table

REASON = "The signal is moving toward the threshold, and faster than most."
ROWS = pd.DataFrame(
    {"unit": ["A", "pump 12"], "age": [1234.5678, 2e-9], "reason": REASON, "date": "2031-03-14"}
)


def test_numbers_are_rounded_and_aligned_right():
    table, left_out = text_table(ROWS[["unit", "age"]])
    assert (table.splitlines(), left_out) == (["unit       age", "A        1,235", "pump 12  2e-09"], [])


@pytest.mark.parametrize("width", [20, 30, 80, 200])
def test_it_fits_the_terminal_and_names_each_column_that_it_leaves_out(width):
    table, left_out = text_table(ROWS, width)
    assert max(map(len, table.splitlines())) <= width
    assert " ".join(table.split()).count(REASON) == 2
    assert left_out == ([] if "2031-03-14" in table else ["date"])
