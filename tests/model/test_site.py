import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from bosevca.model.site import Site


@given(st.integers(0, 1000), st.integers(0, 1000))
def test_the_mean_addition_energy_is_the_mean_over_the_added_bosons(reference, added):
    steps = np.arange(reference, reference + added)
    expected = Site().addition_energy(steps).mean() if added else 0
    assert Site().mean_addition_energy(reference + added, reference) == expected


@given(st.floats(-5, 1000))
@example(0.5)
@example(1.5)
def test_the_lobe_edges_of_the_plain_model_are_the_whole_numbers(mu):
    assert Site().nearest_lobe_edge(mu) == round(max(mu, 0))
