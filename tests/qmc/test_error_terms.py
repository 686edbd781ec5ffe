"""Each term in the errors of a run, from made-up records whose answer is known."""

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import poisson

from bosevca import Model
from bosevca.geometry.sample import checked_sample
from bosevca.qmc.analyses import entropy
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.measurements.correlations import Correlations
from bosevca.qmc.measurements.observables import blocks_of
from bosevca.qmc.measurements.one_body import OneBody
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.measurements.scalars import ScalarEstimates
from bosevca.qmc.measurements.state import SampleState
from bosevca.qmc.runs.effort import checked_effort
from bosevca.qmc.runs.sampling import SampleRun
from bosevca.qmc.statistics.blocks import IndependentBlocks, Measured
from bosevca.qmc.worm.layout import MOMENTS, ONE, PARTS, PLAIN
from bosevca.qmc.worm.record import Record
from bosevca.qmc.worm.weights import steps_per_sweep, weight_per_pass

SITES = 4
TEMPERATURE = 0.1
MODEL = Model("chain")
# The first state of this ensemble is empty, so all its sums count from 0.
ENSEMBLE = checked_ensemble(
    MODEL, checked_sample(MODEL.lattice, SITES, periodic=True), 0.1, -1, TEMPERATURE
)
BINS = 33  # The first is the warm-up.


def mean_of(scalars):
    return {"mean": scalars[..., PLAIN, 1] / scalars[..., PLAIN, ONE]}


def blocks_from(values, visits=100):
    """The blocks of a chain that has measured one value in each part of each bin."""
    bins = []
    for parts in values.reshape(-1, PARTS):
        scalars = np.zeros((PARTS, 1, 2))
        scalars[:, PLAIN, ONE] = visits
        scalars[:, PLAIN, 1] = visits * parts
        bins.append({"scalars": scalars})
    return IndependentBlocks([Record(bin_steps=1, bins=bins)], mean_of)


def measured(blocks):
    return blocks.jackknife(mean_of, blocks.scalars())["mean"]


def noise(bins):
    """Values whose neighbours are anticorrelated, so that their time is surely the shortest."""
    white = np.random.default_rng(0).normal(size=bins * PARTS + 1)
    return white[1:] - white[:-1] / 2


@pytest.mark.parametrize(("bins", "gain"), [(13, 1), (12, 2), (5, 2), (4, np.inf)])
def test_few_blocks_double_the_error_and_fewer_leave_none(bins, gain):
    values = noise(bins)
    blocks = blocks_from(values)
    bin_means = values.reshape(bins, PARTS).mean(axis=1)[1:]
    standard_error = bin_means.std(ddof=1) / np.sqrt(len(bin_means))
    assert measured(blocks).error == pytest.approx(gain * standard_error)
    assert bool(blocks.doubt) == (gain > 1)


def test_blocks_with_hardly_any_visits_leave_no_error():
    assert np.isinf(measured(blocks_from(noise(20), visits=0.5)).error)


def test_a_start_that_drifts_for_longer_than_the_memory_is_left_out():
    values = noise(1000)
    values[: 2 * PARTS] += 3
    assert measured(blocks_from(values)).value == pytest.approx(values[2 * PARTS :].mean())


def slow_noise(bins, memory):
    """A moving sum, whose autocorrelation time is half its `memory`."""
    white = np.random.default_rng(0).normal(size=bins * PARTS + memory - 1)
    return np.convolve(white, np.ones(memory), mode="valid")


def test_the_warm_up_and_the_blocks_outlast_the_memory():
    blocks = blocks_from(slow_noise(400, memory=PARTS))
    time_in_bins = 0.5
    assert 400 - len(blocks.bins) > 10 * time_in_bins
    assert len(blocks.bins) / len(blocks.scalars()) > 7 * time_in_bins


def ideal_gas_bin(mean_particles, visits=1e6):
    """A bin with the exact sums of a Poisson distribution of particles, shared by all sites."""
    particles = np.arange(60.0)
    weights = visits * poisson.pmf(particles, mean_particles)
    by_name = {"one": 1, "particles": particles, "particles_squared": particles**2}
    moments = np.array([by_name.get(name, 0) + 0 * particles for name in MOMENTS])
    multipliers = [1, particles, 0, moments]
    scalars = np.array([(moments * multiplier) @ weights for multiplier in multipliers])
    return {
        "scalars": np.array([scalars / PARTS] * PARTS),
        "sites": np.full((2, SITES), weights @ particles / SITES),
        "sites_times_particles": np.full((2, SITES), weights @ particles**2 / SITES),
        "passes": np.zeros(SITES),
    }


def run_of(bins, density=None, sweeps=1e12, ensemble=ENSEMBLE):
    """By default it is so long that no event can have been missed."""
    record = Record(round(sweeps * steps_per_sweep(ensemble) / (len(bins) - 1)), bins)
    scalars = ScalarEstimates(ensemble, blocks_of(ensemble, [record], density), density)
    return SampleRun(SampleState(scalars, by_site=True), scalars)


def test_the_errors_at_a_density_hold_the_second_order_in_mu():
    # A shift s of μ/T multiplies the particles by exp(s), and first order gives only 1 + s.
    shift = 0.2
    state = run_of([ideal_gas_bin(4)] * BINS, density=(1 + shift) * 4 / SITES).state
    missed = (np.exp(shift) - 1 - shift) * 4 / SITES
    assert missed < state.errors["density"] < 3 * missed
    assert (missed < state.errors["site_density"]).all()
    assert (state.errors["site_density"] < 5 * missed).all()


def test_a_product_of_means_is_moved_by_first_order_alone():
    shift = 0.01
    run = run_of([ideal_gas_bin(4)] * BINS, density=(1 + shift) * 4 / SITES)
    reweighting = Reweighting(ENSEMBLE, run.blocks, run.density)

    def square_of_change(means):
        return {"square": (means[0, 0] - 4 / SITES) ** 2}

    square = reweighting.jackknife(square_of_change, reweighting.sums("sites"))["square"]
    assert square.value == pytest.approx(0, abs=1e-12)
    assert square.error == pytest.approx(shift**2)


def test_a_frozen_run_may_have_missed_two_events():
    sweeps = 3200
    run = run_of([ideal_gas_bin(0)] * BINS, sweeps=sweeps)
    assert run.state.errors["density"] == pytest.approx(2 / (SITES * sweeps))
    assert run.state.errors["site_density"] == pytest.approx(2 / sweeps)


def test_a_missed_event_lasts_as_long_as_the_chain_remembers():
    means = 4 + 0.3 * noise(BINS)[:BINS]
    state = run_of([ideal_gas_bin(mean) for mean in means], sweeps=1e6).state
    lifetime = 2 * state.autocorrelation_times["density"]
    assert lifetime > 100
    assert state.errors["parity"] == pytest.approx(2 * lifetime / (SITES * state.sweeps))


def test_the_error_of_mu_holds_the_particles_that_may_have_been_missed():
    sweeps = 3200
    state = run_of([ideal_gas_bin(0.01)] * BINS, density=0.01 / SITES, sweeps=sweeps).state
    # In an ideal gas, dμ = T dN/N.
    assert state.errors["mu"] == pytest.approx(TEMPERATURE * (2 / sweeps) / 0.01)


def test_the_momentum_distribution_may_have_missed_two_passes():
    run = run_of([ideal_gas_bin(0, visits=100)] * BINS)
    correlations = Correlations(ENSEMBLE, Reweighting(ENSEMBLE, run.blocks, None))
    n_k = correlations.momentum_distribution(np.zeros((1, 1)), time_of_flight=True)
    visits = 100 * (BINS - 1)
    assert n_k.error == pytest.approx(2 * weight_per_pass(ENSEMBLE) / (SITES * visits))


def one_body_of(matrices, error_gain=1):
    """The density matrix of a run whose parts have each seen one of these in a single visit."""
    one_body = OneBody.__new__(OneBody)
    one_body.parts = [sparse.csr_array(np.tril(part) + np.tril(part, -1)) for part in matrices]
    one_body.visits = np.ones(len(matrices))
    one_body.error_gain = error_gain
    return one_body


def test_noise_does_not_raise_the_condensate():
    sites = 100
    condensate = np.full((sites, sites), 10 / sites)
    noises = np.random.default_rng(0).normal(0, 1.2, (12, sites, sites))
    matrices = condensate + (noises + noises.transpose(0, 2, 1)) / np.sqrt(2)
    eigenvalues, orbitals = np.linalg.eigh(matrices.mean(axis=0))
    raw_eigenvalue = eigenvalues[-1]
    orbital = orbitals[:, -1]
    noise_alone = np.std(matrices @ orbital @ orbital, ddof=1) / np.sqrt(12)
    # The true orbital gives what this run would have measured without any bias.
    unbiased = matrices.mean(axis=0).sum() / sites

    occupation = one_body_of(matrices).largest_occupation()
    assert abs(occupation.value - unbiased) < (raw_eigenvalue - unbiased) / 2
    correction = raw_eigenvalue - occupation.value
    assert occupation.error == pytest.approx(np.hypot(noise_alone, correction))


@pytest.mark.parametrize("gain", [2, np.inf])
def test_a_short_run_widens_the_errors_of_the_density_matrix(gain):
    values = np.arange(12.0)
    mean = one_body_of(np.ones((12, 1, 1)), gain).mean_of(values)
    assert mean.error == pytest.approx(gain * values.std(ddof=1) / np.sqrt(12))


def test_the_entropy_at_a_density_holds_the_second_order_of_ln_z():
    shift = 0.2
    run = run_of([ideal_gas_bin(4)] * BINS, density=(1 + shift) * 4 / SITES)
    # For an ideal gas ln Z = ⟨N⟩ and S = ⟨N⟩ (1 − μ/T). The term has ln Z as it was run taken out.
    particles = 4 * (1 + shift)
    mu_over_temperature = -1 / TEMPERATURE + np.log(1 + shift)
    exact = particles * (1 - mu_over_temperature) - 4
    term = entropy._thermal_terms(run)["entropy_less_log_z"]
    assert term.value == pytest.approx(exact, abs=shift**3)


def test_the_entropy_may_have_missed_rare_events():
    sweeps = 3200
    without_hopping = checked_ensemble(MODEL, ENSEMBLE.sample, 0, -1, TEMPERATURE)
    run = run_of([ideal_gas_bin(0)] * BINS, sweeps=sweeps, ensemble=without_hopping)
    # A state of probability p has the entropy −p ln p.
    assert entropy.error_from_run(run) == pytest.approx(2 * np.log(sweeps) / sweeps)


def test_the_entropy_holds_the_noise_of_its_own_run():
    hops = 50 + noise(BINS).reshape(BINS, PARTS)
    bins = [ideal_gas_bin(0, visits=100 * PARTS) for _ in hops]
    for sums, hops_by_part in zip(bins, hops, strict=True):
        sums["scalars"][:, PLAIN, MOMENTS.index("hops")] = 100 * hops_by_part
    run = run_of(bins)
    hops_error = hops[1:].mean(axis=1).std(ddof=1) / np.sqrt(BINS - 1)
    # ⟨H⟩/T is −⟨hops⟩, and the last node of Clenshaw and Curtis's rule has the weight 1/126.
    assert entropy.error_from_run(run) == pytest.approx(np.hypot(1, 1 / 126) * hops_error, rel=1e-6)


def test_a_slope_of_ln_z_may_have_missed_hops():
    run = run_of([ideal_gas_bin(0)] * BINS, sweeps=3200)
    # Two missed events have at least two hops each.
    assert entropy._log_z_slope(run, scale=1.0).error > 4 / 3200


def entropy_with(monkeypatch, slope, slope_error=0.0, run_error=0.0):
    """The entropy if d ln Z/dλ is the function `slope`, and no further run is made."""
    monkeypatch.setattr(entropy, "_run_at_scale", lambda *_: None)
    monkeypatch.setattr(entropy, "error_from_run", lambda _: run_error)
    monkeypatch.setattr(
        entropy, "_log_z_slope", lambda _, scale: Measured(slope(scale), slope_error)
    )
    return entropy.entropy(run_of([ideal_gas_bin(0)] * BINS), checked_effort(None, None, 1, 1))


def test_the_entropy_holds_the_errors_of_all_its_runs(monkeypatch):
    assert entropy_with(monkeypatch, np.square, run_error=0.3).error == pytest.approx(0.3)
    # Seven independent nodes share nearly all the weight, and none has over a fifth of it.
    error = entropy_with(monkeypatch, np.square, slope_error=1.0).error
    assert 0.98 / np.sqrt(7) < error < np.sqrt(1 / 5)


def test_the_entropy_holds_the_error_of_its_rule(monkeypatch):
    without_hopping = entropy_with(monkeypatch, lambda scale: 0.0).value
    total = entropy_with(monkeypatch, lambda scale: np.tanh(5 * scale))
    missed = total.value - without_hopping - np.log(np.cosh(5)) / 5
    assert 1e-6 < abs(missed) < total.error < 0.01
