import numpy as np
import pandas as pd
import pytest

from volrep.data import Dataset, Finding
from volrep.reporting import answer, difference, provenance


@pytest.mark.parametrize(
    ("numbers", "words", "outcome"),
    [
        ([-0.3, -0.5, -0.1, 0.004], "30% lower (95% interval -50% to -10%, p = 0.004)", "yes"),
        ([0.3, 0.1, 0.5, 0.0001], "30% higher (95% interval +10% to +50%, p < 0.001)", "no"),
        ([-0.3, -0.7, 0.1, 0.14], "30% lower, which could be chance (95%", "cannot tell"),
        ([0.3, -0.1, 0.7, 0.14], "30% higher, which could be chance (95%", "cannot tell"),
        ([-0.3, np.nan, np.nan, np.nan], "30% lower, on too few days for a test", "cannot tell"),
        ([0.001, -0.1, 0.1, 0.9], "slightly higher, which could be chance", "cannot tell"),
        ([np.nan] * 4, "unknown", "cannot tell"),
    ],
)
def test_a_loss_difference_is_worded_as_it_falls(numbers, words, outcome):
    test = pd.Series(numbers, ["gap", "lower", "upper", "p"])
    assert difference(test).startswith(words)
    assert answer(test) == outcome


def test_a_users_file_goes_by_its_name_as_text_with_what_was_left_out():
    days = pd.date_range("2021-01-04", periods=70)
    findings = (
        Finding("Outside the stretch", 12, "dropped"),
        Finding("No close", 2, "dropped", tuple(days[:2])),
        Finding("A gap", 1, "noted: one return spans it", (days[3],)),
    )
    table = pd.DataFrame({"close": 1.0}, days)
    assert provenance(Dataset(table, "<b>.csv", "Daily prices", "own", findings=findings)) == (
        "Data: &#60;b&#62;.csv (daily prices), 2021-01-04 to 2021-03-14. Its week has seven days. "
        "Outside the stretch: 12 rows, dropped. The table of the data lists 2 faulty or suspect "
        "rows."
    )
