"""The numbers that a result reports, and whether two results report the same ones."""

from collections import defaultdict

import numpy as np

import anomd

PVALUES = ("pvalue", "brown_forsythe_pvalue", "shapiro_pvalue")
UNITLESS = (
    *("n", "statistic", "eta", "omega", "effect_size", "superiority", "auc"),
    *("spread_ratio", "brown_forsythe_statistic", "epsilon"),
)
ESTIMATES = ("estimate", "low", "high", "standard_error", "median", "gini_mean_difference")
#: Draws are seeded, but which rows they pick depends on how the rows came. Two sampled p-values
#: may then differ by chance, and the suite compares thousands, so it allows this many errors.
STANDARD_ERRORS = 5


def answer_of(result):
    """Return a flat array for each field, gathered from every term, pair, key and column."""
    fields = defaultdict(list)
    for record in records_of(result):
        for name in (*UNITLESS, *ESTIMATES, *PVALUES):
            if name in record:
                fields[name].extend(numbers(record[name]))
        if "pvalue" in record:
            fields["sampling_error"].extend(sampling_errors(record))
    return {name: np.array(values) for name, values in fields.items()}


def numbers(field):
    return np.array(field, float).ravel()


def records_of(result):
    if isinstance(result, float):
        yield {"estimate": result}
    elif isinstance(result, tuple):
        # Scores come without their errors, so these are the errors of the fewest draws, 999.
        scores, pvalues = result
        errors = np.sqrt(pvalues * (1 - pvalues) / 999)
        yield {"statistic": scores, "pvalue": pvalues, "sampling_error": errors}
    elif isinstance(result, anomd.Comparison):
        for name in result.analyses:
            yield from records_of(result[name])
    else:
        yield from dicts_in(result.to_dict())
    if isinstance(result, anomd.ShiftResult):
        yield result.confidence_interval()._asdict()


def dicts_in(tree):
    if isinstance(tree, dict):
        yield tree
        tree = list(tree.values())
    for branch in tree:
        if isinstance(branch, dict | list):
            yield from dicts_in(branch)


def sampling_errors(record):
    """Return each p-value's error. A fitted curve states one too, but draws nothing."""
    errors = np.nan_to_num(numbers(record.get("sampling_error")))
    fitted = np.ravel(record.get("method")) == "moments"
    return np.broadcast_to(np.where(fitted, 0, errors), numbers(record["pvalue"]).shape)


def in_first_units(call, answer, scale=1.0, offset=0.0):
    """Undo, in the estimates, a change of the values to ``scale * y + offset``."""
    if call.settings.get("center") == "rank" or call.settings.get("test") == "dunn":
        return answer
    restored = dict(answer)
    for name in set(ESTIMATES) & set(answer):
        is_centre = call.function in ("effects", "hodges_lehmann") and name != "standard_error"
        moved = offset if is_centre or name == "median" else 0
        restored[name] = (answer[name] - moved) / scale
    return restored


def assert_same(found, expected, tolerance=1e-7):
    """Assert that two answers agree, and are NaN in the same places.

    The values are of size 1 and known to 1e-16. The default tolerance leaves room for the
    cancellation in a small statistic, and for the quadrature and root-finding behind p-values and
    intervals. One tie or one side of the mean decided wrongly moves an answer by far more.
    """
    assert found.keys() == expected.keys()
    differences = []
    for name in sorted(expected.keys() - {"sampling_error"}):
        left, right = found[name], expected[name]
        assert left.shape == right.shape, name
        # A small p-value is compared by its ratio, so it gets no absolute allowance.
        allowed = 0 if name in PVALUES else tolerance
        if name == "pvalue":
            errors = np.hypot(found["sampling_error"], expected["sampling_error"])
            allowed = STANDARD_ERRORS * errors
        agree = np.isclose(left, right, rtol=10 * tolerance, atol=allowed, equal_nan=True)
        if not agree.all():
            differences.append(f"{name} is {left[~agree][:4]}, not {right[~agree][:4]}")
    assert not differences, "; ".join(differences)


def pvalues_of(result, factor="g"):
    """Return the p-values of one factor and its interactions, but not of blocks or covariates."""
    if isinstance(result, anomd.FactorialResult):
        terms = [term for term in result.terms if factor in factors_in(term)]
        return np.concatenate([numbers(result[term].pvalue) for term in terms])
    return numbers(result[1] if isinstance(result, tuple) else result.pvalue)


def factors_in(term):
    return term if isinstance(term, tuple) else term.split(" × ")
