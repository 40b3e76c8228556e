"""What users do with a result: read it, print it, convert it and store it."""

import json
import pickle
from html.parser import HTMLParser

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd
from stored_results import DIFFERENCES, X, Y, examples, load_fixture, more_examples

EXAMPLES = examples()
each = pytest.mark.parametrize("name", EXAMPLES)
HOSTILE = ["<b>bold</b>", "=1+1", "a|b", "$x", "$y$", "line\nbreak", "\x1b[31m"]


@each
def test_results_cannot_change(name):
    result = EXAMPLES[name]
    with pytest.raises(AttributeError, match="cannot be changed"):
        result.n = 0
    for record in (result, pickle.loads(pickle.dumps(result))):
        fields = [getattr(record, field) for field in record._stored if field[0] != "_"]
        assert not any(x.flags.writeable for x in fields if isinstance(x, np.ndarray))


@each
def test_conversions(name):
    result = EXAMPLES[name]
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    pandas, polars = result.to_pandas(), result.to_polars()
    assert (pandas.shape, list(pandas.columns)) == (polars.shape, polars.columns)
    copy = pickle.loads(pickle.dumps(examples()[name]))
    assert (copy.to_dict(), str(copy)) == (result.to_dict(), str(result))
    assert copy.to_pandas().equals(pandas)


STORED = {
    (version, name): pair
    for version in (1, 2, 3, 4)
    for name, pair in load_fixture(version).items()
    if pair[1] is not None
}


@pytest.mark.parametrize(("version", "name"), STORED)
def test_stored_results_open_whole(version, name):
    """A file is never made again: a later format adds one of its own."""
    stored, fields = STORED[version, name]
    assert str(pickle.loads(pickle.dumps(stored))) == str(stored)
    if name in EXAMPLES and hasattr(stored, "equal_var"):
        assert stored.equal_var == EXAMPLES[name].equal_var
    assert stored.to_dict().items() >= fields.items()
    assert all(hasattr(stored, field) for field in stored._stored)
    assert str(stored).splitlines()[0] in stored._repr_html_().replace("&#x27;", "'")
    assert len(stored.to_pandas()) > 0
    if name == "rank_sum":
        assert stored.confidence_interval(0.5) == EXAMPLES[name].confidence_interval(0.5)


@pytest.fixture(params=["released", "current"])
def more(request):
    """As release 1.0.0 stored them, in a file that is never made again, and as stored today."""
    if request.param == "current":
        return pickle.loads(pickle.dumps(more_examples()))
    pairs = load_fixture("1_more")
    for stored, fields in pairs.values():
        if fields is not None:
            assert stored.to_dict().items() >= fields.items()
            assert all(hasattr(stored, field) for field in stored._stored)
    return {name: stored for name, (stored, _) in pairs.items()}


def test_a_stored_rank_sum_of_many_columns(more):
    result, expected = more["rank_sum_columns"], stats.mannwhitneyu(X, Y, method="exact")
    assert result.statistic == approx(expected.statistic)
    assert result.to_pandas()["pvalue"].tolist() == approx(expected.pvalue)
    differences = np.sort((X[:, None] - Y).reshape(20, 2), axis=0)
    assert result.estimate == approx(np.median(differences, axis=0))
    # Of the 126 splits, 7 have U <= 3 and 12 have U <= 4; a tail of 7.5% allows 9.
    for interval in (more["intervals"], result.confidence_interval(0.85)):
        assert (interval.low, interval.high) == (approx(differences[3]), approx(differences[-4]))
    assert type(more["intervals"]) is type(result.confidence_interval())
    assert str(result).splitlines()[0] in result._repr_html_()


def test_a_stored_sign_test(more):
    result = more["sign_test"]
    assert (result.statistic, result.pvalue) == (6, approx(stats.binomtest(6, 7).pvalue))
    assert result.estimate == np.median(DIFFERENCES)
    # The second least and second greatest of 7 cover the median with probability 1 - 16/128.
    for interval in (more["interval"], result.confidence_interval(0.85)):
        assert (interval.low, interval.high) == tuple(interval) == (1, 8)
    assert str(result).splitlines()[0] in result._repr_html_()


def test_stored_distributions(more):
    one, many = more["variance_gamma"], more["variance_gammas"]
    assert (one.c, one.sigma, one.theta, one.nu) == (1, 0, 3, 0.5)
    assert one.cdf(4) == approx(stats.gamma(2, loc=1, scale=1.5).cdf(4))
    laplace = stats.laplace([0, 2], np.array([[1], [3]]) / np.sqrt(2))
    assert many.cdf(0.7) == approx(laplace.cdf(0.7))
    assert not many.c.flags.writeable


def test_a_newer_format_is_refused():
    restore, (version, *rest) = EXAMPLES["oneway"].__reduce__()
    with pytest.raises(ValueError, match="newer anomd"):
        restore(version + 1, *rest)


def test_the_table():
    samples = {"a": [10, 15, 35, None], "b": [3, 8, 13], "c": [2, 4, 6]}
    result = anomd.oneway(samples)
    statistic, pvalue = result
    assert (statistic, pvalue) == (result[0], result[1]) == approx((31 / (33 / 7), 90 / 1680))
    title, hypothesis, counts, groups, means, *table = str(result).splitlines()
    _, header, between, within, total = table
    assert groups == "Groups: a (n = 3), b (n = 3), c (n = 3)"
    assert means == "Means: 20 in a, 8 in b, 4 in c"
    assert title == "One-way ANOMD about the mean"
    assert hypothesis.startswith("Null hypothesis: ")
    assert counts == "n = 9 (1 dropped) in 3 groups; method: exact"
    assert between.split()[:6] == ["between", "62", "2", "31", "6.576", "0.0536"]
    assert len(header) == len(between)
    assert (within.split(), total.split()) == (
        ["within", "33", "7", "4.71429"],
        ["total", "95", "9"],
    )
    assert (result.n_dropped, result.notes) == (1, ())
    assert result.to_dict()["between"]["sum"] == result.to_pandas()["sum"][0] == approx(62)
    assert result.groups.centres.tolist() == result.groups.centers.tolist() == [20, 8, 4]


def test_json_spells_what_it_lacks():
    assert anomd.oneway([[1, 1], [2, 2]]).to_dict()["statistic"] == "Infinity"
    assert anomd.oneway([[1, 1], [1, 1]]).to_dict()["statistic"] is None


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_labels_stay_text():
    samples = {label: [i, i + 2, 2 * i + 5] for i, label in enumerate(HOSTILE)}
    gone = anomd.oneway(samples | {"<i>": [np.nan]})
    by_column = anomd.kruskal(samples, [0, 0, 1])
    for result in (anomd.pairwise(samples), anomd.diagnose(samples), by_column, gone):
        page = Page(result._repr_html_())
        assert page.tags <= {
            "div",
            "p",
            "strong",
            "br",
            "table",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
            "span",
        }
        assert ("<i>" if result is gone else "<b>bold</b>") in "".join(page.texts)
        assert all(text.count("$") < 2 for text in page.texts)
        assert "\x1b" not in str(result)
        assert "line\nbreak" not in str(result)


def test_wide_characters_align():
    lines = str(anomd.diagnose({"東京都": [1, 2, 4], "sixsix": [1, 2, 4]})).splitlines()
    assert lines[4].removeprefix("東京都") == lines[5].removeprefix("sixsix")
