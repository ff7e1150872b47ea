import csv
import io
import math

import numpy as np
import pytest

import qmclib as q
from qmclib.report import Claim, Digits, Ledger, Measured, Rerun, Share, Within, ZScore, share
from qmclib.report._rows import claims_html, csv_text


def claim(expected="replicated", rules=None, quantity="a value"):
    rules = {"value": Digits("0.32")} if rules is None else rules
    return Claim("a.x", "p. 1", quantity, "0.32", rules, expected, "here", "The cause.")


@pytest.mark.parametrize(
    ("printed", "agree", "disagree"),
    [("0.322", [0.3215, 0.3229], [0.32149, 0.323]), ("1.76e5", [175_600, 176_269], [177_000]),
     ("176000", [176_000.4], [176_269]), ("-1.5", [-1.59, -1.46], [-1.6, -1.44, 1.5]), ("7.50", [7.504], [7.52])],
)  # fmt: skip
def test_digits(printed, agree, disagree):
    assert all(Digits(printed).holds(Measured(value)) for value in agree)
    assert not any(Digits(printed).holds(Measured(value)) for value in disagree)


def test_z_score_counts_the_noise_of_both_sides():
    rule = ZScore(published=10, stderr=0.3, limit=2)
    assert rule.holds(Measured(10.99, 0.4)) and not rule.holds(Measured(11.01, 0.4))
    assert rule.holds(Measured(10.59)) and not rule.holds(Measured(10.61))


@pytest.mark.parametrize("rule", [Digits("1"), ZScore(1, 1), Within(low=0), Within(high=2), Share(0.5)], ids=str)
def test_nan_meets_no_rule(rule):
    assert rule.holds(Measured(1)) and not rule.holds(Measured(math.nan))


def test_the_error_of_a_share_of_pairs_matches_its_spread():
    rng = np.random.default_rng(0)
    shares = [share(rng.normal(size=(60, 1, 1)) < rng.normal(size=(1, 40, 1))) for _ in range(600)]
    assert np.mean([s.stderr for s in shares]) == pytest.approx(np.std([s.value for s in shares]), rel=0.15)
    assert math.isnan(share([[True]]).stderr)


@pytest.mark.parametrize("expected", ["replicated", "differs"])
@pytest.mark.parametrize(
    ("ours", "more", "verdict"),
    [
        (0.32, {}, "replicated"),
        (0.32, {"otherwise": {"another year": [0.321]}}, "replicated"),
        (0.32, {"otherwise": {"another year": [0.4]}}, "convention"),
        (0.32, {"corrected": [0.32]}, "replicated"),
        (0.5, {"corrected": [0.32]}, "misprint"),
        (0.5, {"corrected": [0.4]}, "differs"),
        (0.5, {"otherwise": {"another year": [0.32]}}, "differs"),
        (0.32, {"jointly": "row 2"}, "convention"),
        (0.32, {"jointly": "row 2", "corrected": [0.32]}, "misprint"),
        (0.5, {"jointly": "row 2"}, "differs"),
        (0.5, {"skip": "Too small."}, "skipped"),
    ],
)
def test_the_rule_gives_the_verdict_whatever_is_expected(ours, more, verdict, expected):
    book = Ledger("chapter")
    assert book.judge(claim(expected), [ours], **more) == verdict
    (row,) = book.rows
    assert float(row["ours"]) == ours and ("The cause." in row["note"]) == (verdict == expected)
    if verdict in (expected, "skipped"):
        book.check()
    else:
        with pytest.raises(AssertionError, match=f"a.x is '{verdict}'"):
            book.check()


def test_all_rules_must_hold_and_each_needs_a_measurement():
    book, both = Ledger("chapter"), claim(rules={"a": Within(low=1), "b": Within(high=1)})
    assert [book.judge(both, ours) for ours in ([2, 0], [2, 2], [0, 0])] == ["replicated", "differs", "differs"]
    assert len(book.rows) == 1
    with pytest.raises(ValueError, match="two different claims have the id"):
        book.judge(claim(), 0.32)
    with pytest.raises(ValueError, match="one number for each of its 2 rules"):
        book.judge(both, 0)


def test_a_claim_without_a_rule_is_untestable():
    assert Ledger("chapter").judge(claim(rules={}), [3]) == "untestable"


def test_an_estimate_brings_its_standard_error():
    noisy, judge = claim(rules={"value": ZScore(1, 0)}), Ledger("chapter").judge
    assert judge(noisy, q.Estimate(1.3, 0.1, 1, 1.6, 16, True, 0.99)) == "replicated"
    assert judge(noisy, 1.3) == "differs"


def test_a_rerun_needs_the_digits_only_with_the_same_random_numbers():
    rule = Rerun("7.50")
    assert rule.holds(Measured(7.504)) and not rule.holds(Measured(7.52))
    assert rule.holds(Measured(7.6, 0.02, 0.02)) and not rule.holds(Measured(7.7, 0.02, 0.02))


def test_what_cannot_be_measured_is_said_in_words():
    book = Ledger("chapter")
    book.judge(claim(rules={"a": Within(), "b": Within()}), [math.nan, Measured(2, 0.1)], skip="Nothing pays.")
    assert [book.rows[0][key] for key in ("ours", "stderr", "shown")] == ["; 2", "; 0.1", "not measurable; 2.00 ± 0.10"]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: Digits(0.32), "printed"),
        (lambda: Rerun("about 3"), "printed"),
        (lambda: claim(rules=Digits("1")), "rules"),
        (lambda: claim(expected="fine"), "expected"),
        (lambda: claim(quantity=3), "quantity"),
        (lambda: Ledger("chapter").judge(claim(), "0.32"), "ours"),
        (lambda: Ledger("chapter").judge(claim(), [np.ones(3)]), "ours"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()


def test_text_stays_text_in_csv_and_html():
    book = Ledger("chapter")
    book.judge(claim(quantity="=1+1 <b>"), Measured(-0.5, 0.01))
    (row,) = csv.DictReader(io.StringIO(csv_text(book.rows)))
    assert (row["quantity"], row["ours"], row["stderr"]) == ("'=1+1 <b>", "-0.5", "0.01")
    assert "&lt;b&gt;" in claims_html(book.rows)


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        (Measured(10.1, 0.01, 0.1), "replicated"),
        (Measured(10.1, 5, 0.1), "replicated"),  # our own noise is no fault of the source
        (Measured(12, 0.01, 1), "untestable"),
        (Measured(15, 0.01, 1), "differs"),
    ],
)
@pytest.mark.parametrize("rule", [ZScore(10, 0, matters=1), Rerun("10", matters=1)])
def test_a_source_too_noisy_to_contradict_is_untestable(rule, ours, verdict):
    book = Ledger("chapter")
    assert book.judge(claim(rules={"price": rule}), ours) == verdict
    assert ("too large to test: price" in book.rows[0]["note"]) == (verdict == "untestable")


def test_one_rule_with_power_is_enough_and_each_says_how_wide_it_is():
    book, rules = Ledger("chapter"), {"mean": ZScore(10, 3, matters=1), "spread": ZScore(2, 0.1, matters=1)}
    assert book.judge(claim(rules=rules), [11, 2.1]) == "replicated"
    (row,) = book.rows
    assert row["note"].endswith("to test: mean.") and "allows ±12;" in row["rule"] and row["rule"].endswith("±0.4")


@pytest.mark.parametrize(
    ("values", "verdict", "note"),
    [
        ([0.32, 0.32, 0.32], "replicated", ""),
        ([0.32, 0.32, 0.5], "convention", "Fails only at: c."),
        ([0.5, 0.32, 0.5], "convention", "Holds only at: b."),
        ([0.5, 0.5, 0.5], "differs", ""),
    ],
)
def test_over_a_range_of_settings_it_does_not_matter_which_is_ours(values, verdict, note):
    for ours in values:
        book = Ledger("chapter")
        assert book.judge(claim("misprint"), ours, settings=dict(zip("abc", values, strict=True))) == verdict
        assert book.rows[0]["note"] == note and f"at {values.count(0.32)} of 3 settings" in book.rows[0]["shown"]


def test_a_claim_is_a_result_unless_it_says_otherwise():
    book = Ledger("chapter")
    book.judge(claim(), 0.32)
    book.judge(Claim("a.y", "", "", "", {}, kind="remark"), [])
    assert [row["kind"] for row in csv.DictReader(io.StringIO(csv_text(book.rows)))] == ["result", "remark"]
    with pytest.raises(ValueError, match=r"^kind "):
        Claim("a.z", "", "", "", {}, kind="table")


@pytest.mark.parametrize(
    ("number", "text"),
    [
        ((4.47231, 0.0104), "4.472 ± 0.010"),
        ((4.47231, 0.096), "4.47 ± 0.10"),
        ((-0.0004, 0.05), "0.00 ± 0.05"),
        ((31_416, 7_400), "31,000 ± 7,000"),
        ((3.14159e-11, 2e-13), "3.142e-11 ± 2.0e-13"),
        ((0.0, 1e-20), "0 ± 1.0e-20"),
        ((2.5, 0.0), "2.5"),
        ((123_456.7,), "123,457"),
    ],
)
def test_a_number_shows_the_digits_that_its_noise_supports(number, text):
    assert f"{Measured(*number)}" == text
