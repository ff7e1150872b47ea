import math

import numpy as np
import pandas as pd
import pytest

import qmclib as q
from qmclib.report import Measured, _notebook, check_range, record, say, table, two_digits
from qmclib.report._rows import notebook_results


@pytest.fixture
def outputs(monkeypatch):
    shown = []
    monkeypatch.setattr(_notebook, "display", lambda data, **more: shown.append({"data": data, **more}))
    return shown


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\n    It is -0.5, on a 64-date path.\n    ", "It is \N{MINUS SIGN}0.5, on a 64-date path."),
        ("A gain of inf, -inf% or nan ± nan.", "A gain of not measurable, not measurable or not measurable."),
        (r"$\inf_n n^{-1} = nan$ in finance", r"$\inf_n n^{-1} = \text{not measurable}$ in finance"),
        ("`np.inf -1` and [a](#b-1)", "`np.inf -1` and [a](#b-1)"),
    ],
)
def test_a_sentence_is_made_fit_to_read(outputs, text, shown):
    say(text)
    assert outputs[0]["data"]["text/markdown"] == shown


def test_a_named_sentence_can_be_replaced(outputs):
    say("Wait.", name="answer")
    say("Done.", replace="answer")
    assert [(each["display_id"], each["update"]) for each in outputs] == [("answer", False), ("answer", True)]


def test_recorded_numbers_come_back_from_the_notebook(outputs):
    record(a=0, b=Measured(1 / 3, 0.1), c=q.Estimate(2, 0.5, 1, 3, 16, True, 0.99), d=Measured(math.inf, 1))
    record(a=np.float32(7))
    expected = {"a": [7, None], "b": [1 / 3, 0.1], "c": [2, 0.5], "d": [None, None]}
    assert notebook_results({"cells": [{"outputs": outputs}]}) == expected


@pytest.mark.parametrize("bad", ["1", None, [1, 2], 1j, np.timedelta64(1, "D")])
def test_what_is_not_one_number_is_not_recorded(outputs, bad):
    with pytest.raises(ValueError, match=r"^price "):
        record(price=bad)


def test_a_table_shows_no_nan_and_no_negative_zero():
    frame = pd.DataFrame({"information": [math.nan, -math.inf, -0.001, -2]})
    html = table(frame).data
    assert (
        html.count("not measurable") == 2
        and "information" in html
        and ">0.00<" in html
        and "\N{MINUS SIGN}2.00" in html
    )
    assert table(frame, missing="").data.count("not measurable") == 1
    assert two_digits(math.inf) == "not measurable"


def test_a_table_gives_a_measurement_the_digits_that_its_error_supports():
    html = table(pd.DataFrame({"price": [Measured(-4.47231, 0.04), Measured(math.nan), 0.123]}), missing="none").data
    assert ">\N{MINUS SIGN}4.47 ± 0.04<" in html and ">none<" in html and ">0.12<" in html


def test_the_lower_limit_says_whether_a_parameter_is_whole():
    check_range("vol", 0.5, 0.0, 1)
    for value, least in [(0.5, 0), (1.5, 0.0), (math.nan, 0.0), ("1", 0)]:
        with pytest.raises(ValueError, match=r"^vol "):
            check_range("vol", value, least, 1)
