"""The cluster by dense diagonalization in the whole Fock space. Shares no code with the solver."""

import itertools

import numpy as np


def _basis(sites, particles):
    placements = itertools.combinations_with_replacement(range(sites), particles)
    return [tuple(p.count(site) for site in range(sites)) for p in placements]


def _annihilators(sites, particles):
    source, target = _basis(sites, particles), _basis(sites, particles - 1) if particles else []
    index = {state: row for row, state in enumerate(target)}
    operators = np.zeros((sites, len(target), len(source)))
    for column, state in enumerate(source):
        for site in np.flatnonzero(state):
            lowered = (*state[:site], state[site] - 1, *state[site + 1 :])
            operators[site, index[lowered], column] = np.sqrt(state[site])
    return operators


def _spectrum(one_body, particles, three_body=0, interactions=1):
    b, n = _annihilators(len(one_body), particles), np.array(_basis(len(one_body), particles))
    kinetic = sum(b[i].T @ np.tensordot(one_body[i], b, 1) for i in range(len(b)))
    on_site = np.multiply(interactions, n * (n - 1) / 2) + three_body * n * (n - 1) * (n - 2) / 6
    return np.linalg.eigh(kinetic + np.diag(on_site.sum(axis=1)))


def dense_levels(one_body, particles, three_body=0):
    return _spectrum(one_body, particles, three_body)[0]


def dense_green(one_body, filling, z, three_body=0, interactions=1):
    """E₀ and G′(z), from the Lehmann sum."""
    sites = len(one_body)
    particles = round(filling * sites)
    (e0, v0), (up, v_up), (down, v_down) = (
        _spectrum(one_body, particles + d, three_body, interactions) for d in (0, 1, -1)
    )
    added = v0[:, 0] @ _annihilators(sites, particles + 1) @ v_up
    removed = _annihilators(sites, particles) @ v0[:, 0] @ v_down
    green = [
        (added / (x - up + e0[0])) @ added.T - (removed / (x + down - e0[0])) @ removed.T for x in z
    ]
    return e0[0], np.array(green)


def dense_response(one_body, filling, waves, nu):
    """χ(iν) of the kinetic energy, and then of Σ nᵢ waves[i]."""
    particles = filling * len(one_body)
    n, (levels, states) = np.array(_basis(len(one_body), particles)), _spectrum(one_body, particles)
    ground, above = states[:, 0], levels[1:, None] - levels[0]
    kinetic = (levels[0] - (n * (n - 1)).sum(axis=1) / 2) * ground
    weights = abs(np.array([kinetic, n @ waves * ground]) @ states[:, 1:]) ** 2
    return weights @ (2 * above / (above**2 + np.square(nu)))
