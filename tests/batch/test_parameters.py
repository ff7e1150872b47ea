"""Percentages, fractions and wrong names, on the book's own chapters. Nothing is executed."""

import re

import pytest

from qmclib.batch import _chapters, _cli
from qmclib.batch._chapters import find_chapters, plan_runs
from qmclib.batch._fractions import fraction_warning
from qmclib.batch._parameters import InputError

CHAPTERS = find_chapters()


@pytest.fixture(autouse=True)
def read_once(monkeypatch):
    monkeypatch.setattr(_chapters, "find_chapters", CHAPTERS.copy)


@pytest.mark.parametrize(
    ("chapter", "name", "text", "value"),
    [
        ("rometsch_asian", "vol", "20%", 0.2),
        ("rometsch_asian", "vol", " 12,5 % ", 0.125),
        ("rometsch_asian", "vol", "100%", 1.0),
        ("rometsch_asian", "vol", "0.99", 0.99),
        ("rometsch_asian", "rate", "-1.1%", -0.011),
        ("american_bounds", "vols", "[20%,110.5 %]", [0.2, 1.105]),
        ("american_bounds", "vols", '["0.2", "112,5 %"]', [0.2, 1.125]),
        ("american_bounds", "correlation", "1", 1.0),
        ("birge_call", "cases", "[[10, 30%, 40]]", [[10, 0.3, 40]]),
    ],
)
def test_a_percentage_or_a_fraction_is_taken_in_silence(chapter, name, text, value):
    parameter = CHAPTERS[chapter].parameters[name]
    assert parameter.parse(text) == value and not fraction_warning(parameter, text)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("dates", "200%", "whole number"),
        *(("rate", text, "finite number") for text in ["%", "5%%", "1,2,5%", "nan%", "1e999999999%"]),
        ("dividends", "[0,5%]", "one number or two"),
        ("dividends", "[10%3, 0]", "a list"),
    ],
)
def test_a_bad_percentage_is_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        plan_runs(["american_bounds"], "quick", {name: text})


def test_every_rate_and_volatility_of_every_chapter_is_watched():
    watched = [
        each
        for chapter in CHAPTERS.values()
        for each in chapter.parameters.values()
        if re.search(r"(\b|_)(rate|vol|dividend|correlation|impatience)", f"{each.name} {each.help}")
        and each.name != "vol_of_vol"  # which is often 1 or more
    ]
    assert len(watched) >= 13
    for each in watched:
        text = "[[10, 0.3, 40], [10, 20, 40]]" if each.name == "cases" else "[5%, 20]" if each.name[-1] == "s" else "20"
        assert "20 means 2000%; for 20%, write 0.2" in fraction_warning(each, text), each.name
    assert not fraction_warning(CHAPTERS["rometsch_asian"].parameters["maturity"], "20")


def test_a_refused_value_still_gets_the_advice():
    with pytest.raises(InputError, match=r"fund_vol must .*write 0\.2 or 20%"):
        plan_runs(["mcleish_barriers"], "quick", {"fund_vol": "20"})


@pytest.mark.parametrize(("rows", "count"), [(0, 1), (2, 3), (30, 21)])
def test_the_command_warns_once_for_a_flag_and_once_a_row(tmp_path, capsys, rows, count):
    (file := tmp_path / "runs.csv").write_text("vol\n" + "1\n" * rows)
    sweep = ["--runs", str(file)] if rows else []
    # A file for --out stops the command before it runs anything.
    assert _cli.main(["reproduce", "rometsch_asian", "-p", "rate", "1", *sweep, "--out", str(file)]) == 2
    warnings = re.findall("qmclib: warning: (.*)", capsys.readouterr().err)
    assert len(warnings) == count and sum(each.startswith("rate is a fraction") for each in warnings) == 1
    assert not rows or any("row 3: vol is a fraction" in each for each in warnings)


@pytest.mark.parametrize(
    ("chapter", "name", "meant"),
    [
        (None, "volatility", "vol"),
        ("american_bounds", "volatility", "vols"),
        ("mcleish_barriers", "volatility", "fund_vol"),
        ("birge_call", "volatility", "cases"),
        ("sequences", "volatility", None),
        (None, "sigma", "vol"),
        (None, "risk_free_rate", "rate"),
        (None, "strike_price", "strike"),
        (None, "dividend_yield", "dividend"),
        ("american_bounds", "dividend_yield", "dividends"),
        (None, "corr", "correlation"),
        (None, "expiry", "maturity"),
        (None, "gamma", "risk_aversion"),
        (None, "maturty", "maturity"),
        (None, "owner", None),
    ],
)
def test_the_suggestion_follows_the_meaning(chapter, name, meant):
    with pytest.raises(InputError, match=f"'{name}'; did you mean '{meant}'" if meant else rf"'{name}' \(valid"):
        plan_runs([chapter] if chapter else [], "quick", {name: "1"})
