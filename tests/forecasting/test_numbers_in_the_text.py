"""The numbers and formulas in the text of `vr.forecast`, against those worked out from prices."""

import re

import numpy as np
import pytest

import volrep as vr
from volrep import data

PRICES = data.load("nasdaq").table[-1200:]


def notes(prices, **options):
    return " ".join(vr.forecast(prices, **options).notes)


@pytest.mark.parametrize(("position", "later_price"), [("long", 70), ("short", 130)])
def test_the_formula_for_the_share_lost_gives_what_the_position_loses(position, later_price):
    text = str(vr.forecast(PRICES, position=position, periods=[1]))
    formula = re.search(r"the share (.+) of the position", text)[1]
    log_loss = abs(np.log(later_price / 100))
    shares = {"1 - exp(-x)": 1 - np.exp(-log_loss), "exp(x) - 1": np.exp(log_loss) - 1}
    assert shares[formula] == pytest.approx(0.3)
