import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.special import entr, logsumexp, softmax

from bosevca.model.site import Site
from bosevca.model.thermal_site import ThermalSite

LIMITS = st.none() | st.integers(1, 6)


def plain_sums(max_occupation, mu, temperature):
    n = np.arange((max_occupation or 100) + 1)
    exponents = (mu * n - n * (n - 1) / 2) / temperature
    shares = softmax(exponents)
    return {
        "density": shares @ n,
        "parity": shares @ (n % 2),
        "entropy": entr(shares).sum(),
        "log_partition": logsumexp(exponents),
    }


@given(LIMITS, st.lists(st.floats(-3, 30), min_size=1, max_size=4), st.floats(0.01, 10))
@example(1, [30.0], 0.01)  # The forbidden occupations have by far the lowest energies.
@example(None, [0.0, 1.0, 25.0], 0.01)  # Two occupations are degenerate.
def test_the_averages_are_the_plain_sums(max_occupation, mus, temperature):
    temperatures = [temperature, temperature / 3]
    state = ThermalSite(Site(max_occupation), np.array(mus)[:, None], temperatures)
    for row, column in np.ndindex(len(mus), len(temperatures)):
        expected = plain_sums(max_occupation, mus[row], temperatures[column])
        averages = {name: getattr(state, name)[row, column] for name in expected}
        assert averages == pytest.approx(expected, rel=1e-9, abs=1e-9)


@given(LIMITS, st.floats(-2, 5), st.floats(0.01, 2))
@example(None, 1.0, 0.05)  # Two levels cross.
def test_the_susceptibility_is_the_response_to_a_small_source(max_occupation, mu, temperature):
    n = np.arange((max_occupation or 40) + 1)
    source = 1e-6
    field = np.diag(np.sqrt(n[1:]), 1) + np.diag(np.sqrt(n[1:]), -1)
    levels, states = np.linalg.eigh(np.diag(n * (n - 1) / 2 - mu * n) - source * field)
    mean = softmax(-levels / temperature) @ np.diag(states.T @ field @ states) / 2
    state = ThermalSite(Site(max_occupation), mu, temperature)
    assert state.susceptibility == pytest.approx(mean / source, rel=1e-4)
