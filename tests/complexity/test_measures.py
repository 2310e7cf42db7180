import doctest
import subprocess
import sys

import numpy as np
import pytest

from holterview import complexity
from holterview.complexity import emd_filter, measure_all, msc, mse, rmsce, rmse, rmsse, sample_entropy
from holterview.errors import HolterViewError
from holterview.protocol import Protocol
from holterview.work import parallel_map
from tests.complexity import literal

CURVES = [rmse, rmsce, rmsse, mse]
HP_MS = literal.heart_periods_ms(5000, step_ms=1000 / 128)
UNDEFINED_INPUT = {
    "constant": (np.full(2000, 812.3), "the series is constant"),
    "zero": (np.zeros(2000), "the series is constant"),
    "paced": (np.diff(80_000 + np.arange(2001) * 0.857) * 1000, "the series is constant"),
    "one value": (np.array([800.0]), "the series is constant"),
    "empty": (np.array([]), "the series has missing values"),
    "NaN": (np.where(np.arange(2000) % 100, HP_MS[:2000], np.nan), "the series has missing values"),
    "infinite": (np.where(np.arange(2000) % 100, HP_MS[:2000], np.inf), "the series has missing values"),
}


def one_by_one(x, hp_ms, protocol):
    """The numbers of measure_all, from the public functions."""
    curves = {curve.__name__: curve(x, protocol=protocol) for curve in CURVES}
    emd = emd_filter(x, protocol=protocol)
    values = {
        "sample_entropy": sample_entropy(x, protocol.pattern_length, protocol.tolerance_sd),
        "emd_sample_entropy": sample_entropy(emd.filtered, protocol.pattern_length, protocol.tolerance_sd),
        "emd_frequency_cycles_per_beat": emd.characteristic_frequency,
        **msc(x, hp_ms, protocol=protocol)._asdict(),
    }
    for name, curve in curves.items():
        pools = {"short": curve[0], "medium": curve[1:4].mean(), "long": curve[4:].mean()}
        values |= {f"{name}_{pool}": value for pool, value in pools.items()}
    return curves, values


@pytest.mark.parametrize(
    "protocol",
    [Protocol(), Protocol(pattern_length=3, tolerance_sd=1, filter_order=3, bins=4, emd_siftings=2, hf_to_hz=1)],
)
def test_measure_all_agrees_with_the_public_functions(protocol):
    qt_ms = literal.heart_periods_ms(5000, seed=1) / 3
    found = measure_all(qt_ms, HP_MS, protocol)
    curves, values = one_by_one(qt_ms, HP_MS, protocol)
    np.testing.assert_equal(found.curves, curves)
    assert found.values == pytest.approx(values, abs=1e-12)
    assert found.undefined == {}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", UNDEFINED_INPUT)
def test_unusable_series_give_nan_everywhere_with_the_reason(kind):
    x, reason = UNDEFINED_INPUT[kind]
    found = measure_all(x, 800)
    for curves, values in ((found.curves, found.values), one_by_one(x, 800, Protocol())):
        assert np.isnan([*curves.values()]).all()
        assert np.isnan([*values.values()]).all()
    assert found.undefined == dict.fromkeys([*found.curves, *found.values], reason)


def test_a_short_series_loses_only_what_needs_more_points():
    found = measure_all(np.sin(0.3 * np.arange(299)) + np.sin(0.05 * np.arange(299)), 800)
    assert found.undefined["rmsse"] == "fewer than 100 points at scales 3 to 12"
    assert found.undefined["mse_medium"] == "fewer than 100 points at scales 3 and 4"
    assert found.undefined["ci_lf"] == "fewer than 300 beats"
    defined = {key for key, value in found.values.items() if np.isfinite(value)}
    assert defined == set(found.values) - set(found.undefined) >= {"rmse_short", "emd_sample_entropy"}


@pytest.mark.parametrize(
    ("x", "protocol", "key", "reason"),
    [
        (HP_MS[:1200], Protocol(pattern_length=5), "rmse_long", "no patterns match at scales"),
        (np.arange(2000.0), Protocol(), "ci", "no window varies about its trend"),
        (np.arange(2000.0), Protocol(), "emd_sample_entropy", "too few peaks and troughs"),
        ([-1, 1] * 500, Protocol(), "emd_sample_entropy", "no variation is left after filtering"),
        ([800] * 1200 + [900], Protocol(), "rmsce_medium", "no variation is left after filtering"),
        (HP_MS, Protocol(min_ar_order=1, max_ar_order=1), "ci_hf", "no oscillation (pole) in the HF band"),
    ],
)
def test_each_cause_is_named(x, protocol, key, reason):
    assert measure_all(x, 800, protocol).undefined[key].startswith(reason)


@pytest.mark.parametrize(("gain", "offset"), [(1e-3, 0), (1, 1e6), (1e-100, 0), (1e100, 0)])
def test_units_and_offsets_change_nothing(gain, offset):
    x = literal.heart_periods_ms(2000)
    assert measure_all(x * gain + offset, x).values == pytest.approx(measure_all(x, x).values, abs=1e-6)


def test_results_do_not_depend_on_threads():
    epochs = [HP_MS[start : start + 2000] for start in range(0, 3000, 100)]
    alone, together = (parallel_map(lambda x: vars(measure_all(x, x)), epochs, threads=n) for n in (1, 4))
    np.testing.assert_equal(together, alone)


def test_any_array_like_is_taken_and_left_unchanged():
    whole = np.round(HP_MS[:1500])
    frozen = whole.copy()
    frozen.flags.writeable = False
    forms = [frozen, whole.tolist(), whole.astype(">i2"), whole.astype("f4"), np.repeat(whole, 2)[::2], whole]
    for form in forms:
        np.testing.assert_equal(one_by_one(form, form, Protocol()), one_by_one(frozen, frozen, Protocol()))
    np.testing.assert_equal(whole, frozen)


def test_masked_values_count_as_missing():
    assert np.isnan(sample_entropy(np.ma.masked_greater(HP_MS, 950)))


@pytest.mark.parametrize("function", [sample_entropy, emd_filter, *CURVES])
@pytest.mark.parametrize("x", [np.ones((200, 2)), 5.0, None, ["a", "b"], [[1], [1, 2]], np.ones(9) * 1j])
def test_what_is_not_a_series_is_refused(function, x):
    with pytest.raises(HolterViewError, match="x must"):
        function(x)


@pytest.mark.parametrize("function", [sample_entropy, msc, emd_filter, *CURVES])
def test_docstring_examples(function):
    (example,) = doctest.DocTestFinder().find(function, globs={"np": np, **vars(complexity)})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_warm_up_leaves_nothing_to_compile_and_spares_scipy_signal():
    script = """
import sys
import numpy as np
from numba.core import event
from holterview import complexity
complexity.warm_up()
x = np.random.default_rng(0).normal(800, 30, 5000)
with event.install_recorder("numba:compiler_lock") as compiled:
    complexity.measure_all(x, x), complexity.window_poles(x, x), complexity.sample_entropy(x, 3)
assert not compiled.buffer and "scipy.signal" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
