"""A result that warns after it was made is marked as unconverged, wherever that mark shows."""

import inspect
import pickle

import numpy as np
import pytest

import bosevca
from bosevca import ConvergenceWarning, errors, linked
from bosevca.green import arguments
from conftest import ROOT

K = [(0, 0), (1, 2)]
SPECTRA = {
    "solve": (lambda: bosevca.solve(0.03, cluster="2x1"), {"mu": 0.4}),
    "mott": (lambda: linked.mott(0.03, order=2), {"mu": 0.4}),
    "superfluid": (lambda: bosevca.superfluid(0.15, 0.4, "1x1"), {}),
}


def assert_marked(result, converged):
    assert result.converged is converged
    assert result.to_frame()["converged"].item() is converged
    assert ("NOT CONVERGED" not in str(result)) is converged
    assert pickle.loads(pickle.dumps(result)).converged is converged


def test_a_missing_amplitude_mode():
    state = linked.ground_state(0.04, 0, order=2, tolerance=1e-4)
    assert_marked(state, converged=True)
    with pytest.raises(ConvergenceWarning):  # The tests turn warnings into errors.
        _ = state.errors["amplitude_gap"]
    assert_marked(state, converged=False)
    with pytest.warns(ConvergenceWarning, match="no amplitude mode") as caught:
        assert np.isnan(state.amplitude_gap)
    assert caught[0].filename == __file__
    assert state.to_frame()["note"].item().count("no amplitude mode") == 1


def test_a_spectrum_that_is_too_sharp_for_its_lanczos_depth():
    state = linked.mott(0.04, order=3, lanczos_blocks=2, tolerance=1e-2)
    with pytest.warns(ConvergenceWarning, match="Lanczos depth"):
        state.spectral_function(K, np.linspace(-3, 3, 601), mu=0.38, eta=1e-3)
    assert_marked(state, converged=False)


@pytest.mark.parametrize("kind", SPECTRA)
@pytest.mark.parametrize(("method", "where"), [("spectral_function", {"k": K}), ("dos", {})])
def test_every_spectrum_that_warns_marks_its_result(kind, method, where, monkeypatch):
    make, options = SPECTRA[kind]
    result = make()
    spectrum = getattr(result, method)
    spectrum(omega=[0.0], eta=1, **where, **options)
    assert_marked(result, converged=True)
    # Lanczos runs on small clusters are all but exact, so we ask for more than any run can give.
    monkeypatch.setattr(arguments, "_SPECTRAL_ACCURACY", -1)
    with pytest.warns(ConvergenceWarning, match="Lanczos depth") as caught:
        spectrum(omega=[0.0], eta=1, **where, **options)
    assert caught[0].filename == __file__
    assert_marked(result, converged=False)


def test_every_error_and_warning_is_exported_and_in_the_manual():
    manual = (ROOT / "docs/results.md").read_text()
    for name, error in inspect.getmembers(errors, inspect.isclass):
        assert getattr(bosevca, name) is error
        assert f"| `{name}`" in manual
