"""A model's further terms, its plain data, its fillings, and which method takes which."""

import json
import pickle
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from dense import dense_levels
from models import CHECKERBOARD, DIMERS, dimers_in_a_plane, rectangular, staggered

import bosevca
from bosevca import Lattice, Model, lab, linked, qmc
from bosevca.model.fillings import checked_insulator, lowest_insulators, parsed_filling

MODELS = [
    Model(),
    Model("kagome", three_body=-0.1, max_occupation=3),
    Model(DIMERS, U=np.array([1, 2]), potential=(0.1, 0)),
]
SIMULATE = partial(qmc.simulate, 0.05, 0.4, 0.1, 3, sweeps=10)
PLAIN_ONLY = [
    partial(linked.mott, 0.01),
    linked.tip,
    partial(linked.ground_state, 0.1, 0.4),
    partial(linked.thermal_state, 0.01, 0.4, 0.1),
    partial(bosevca.superfluid, 0.1, 0.4),
    partial(lab.OpticalLattice, "Rb-87", 1064, 15),
]
OTHERS = [bosevca.strong_coupling_series, SIMULATE, partial(qmc.critical_temperature, 0.1, 0.4)]


@pytest.mark.parametrize("model", MODELS)
def test_a_model_survives_json_pickle_and_its_repr(model):
    from_json = Model.from_dict(json.loads(json.dumps(model.to_dict())))
    assert len({model, from_json, pickle.loads(pickle.dumps(model)), eval(repr(model))}) == 1


def test_equal_entries_are_one_number():
    assert Model("lieb", U=[1, 1, 1], potential=np.zeros(3)) == Model("lieb")


def test_printing_shows_every_term():
    assert str(Model(DIMERS, U=[1, 2], potential=0.5, three_body=0.1)).splitlines() == [
        "H = −t Σ⟨ij⟩ sᵢⱼ (b†ᵢbⱼ + h.c.) + "
        "Σᵢ [½Uᵢ nᵢ(nᵢ − 1) + (W/6) nᵢ(nᵢ − 1)(nᵢ − 2) + εnᵢ − μnᵢ]",
        "on the custom lattice, with Uᵢ = (1, 2) and W = 0.1 and ε = 0.5",
        "  vectors: ((2))",
        "  sites: ((0), (1))",
        "  bonds: ((0, 1, (-1), 0.2), (0, 1, (0), 1))",
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"lattice": "lieb", "U": [1, 2]}, "U is a list of length 2.*3 sites.*one for each site"),
        ({"potential": [0.1, -0.1]}, "potential is a list.*1 site:.*larger cell"),
        ({"lattice": "honeycomb", "potential": [0, np.inf]}, r"potential\[1\] must be finite"),
        ({"U": 1j}, "U must be a number"),
        ({"three_body": [1]}, "three_body must be a number"),
        ({"potental": 1}, "did you mean 'potential'"),
        ({"lattice": {"vectors": [[1]]}}, "lattice lacks the key sites"),
        ({"lattice": {"vectors": [1], "sites": [0], "bond": []}}, "did you mean 'bonds'"),
    ],
)
def test_a_bad_term_is_named(data, message):
    with pytest.raises(ValueError, match=message):
        Model.from_dict(data)


@pytest.mark.parametrize(
    "filling", [1 / 3, Fraction(1, 3), np.float32(1 / 3), parsed_filling("1/3")]
)
def test_the_spellings_of_a_third(filling):
    assert checked_insulator(Model("lieb", potential=[-0.5, 0, 0]), filling).bosons == 1


@pytest.mark.parametrize(
    ("model", "filling", "message"),
    [
        (Model("lieb"), 0.333, r"0\.999 bosons into a cell of 3 sites.*such as 1/3"),
        (Model("lieb"), 0, "at least 1/3"),
        (Model(), 0.5, "a fraction needs a Lattice with a larger cell"),
        (Model(CHECKERBOARD), 0.5, "no insulator at filling 1/2.*such as 1, 2, 3"),
        (Model("kagome"), 1 / 3, "no insulator"),
        (Model("honeycomb"), 1.5, "no insulator"),
        # The sites are placed in pairs, but all bonds are equal.
        (Model(Lattice([2], [0, 0.5], [(0, 1, 0), (1, 0, 1)])), 0.5, "no insulator"),
        (staggered(0.5), 1, "no insulator at filling 1:.*such as 1/2, 3/2"),
        (Model(dimers_in_a_plane(0.9)), 0.5, "no insulator"),
        (Model(dimers_in_a_plane(0.4)), 0.5, "finds no insulator.*at any hopping"),
        (Model(three_body=-0.4), 4, "attract each other.*lower filling"),
        (Model(three_body=-1), 1, "cluster 2x2 at filling 1 collapses.*smaller cluster"),
        (staggered(1000), 600, "over 1000 bosons on a site"),
    ],
)
def test_a_filling_without_an_insulator_is_refused(model, filling, message):
    with pytest.raises(ValueError, match=message):
        bosevca.solve(0.01, filling, model=model)


@pytest.mark.parametrize(
    ("model", "fillings"),
    [
        (Model("kagome"), [1, 2, 3]),
        (staggered(0.4), [0.5, 1, 1.5]),
        (Model(DIMERS), [0.5, 1, 1.5]),
        (Model("lieb", potential=[-0.5, 0, 0]), [1 / 3, 1, 4 / 3]),
        (Model(three_body=-0.5), [1, 2]),
    ],
)
def test_the_lowest_insulators(model, fillings):
    assert [insulator.filling for insulator in lowest_insulators(model, 3)] == fillings


@pytest.mark.parametrize("call", PLAIN_ONLY + OTHERS)
@pytest.mark.parametrize(
    ("model", "obstacle"),
    [
        (Model("kagome"), "the kagome lattice"),
        (Model(rectangular(1, 0.3)), "the custom lattice"),
        (Model(U=2), "U = 2"),
        (Model("honeycomb", potential=[0.1, 0]), "potential = "),
        (Model(three_body=-0.01), "three_body = -0.01"),
    ],
)
def test_other_methods_point_to_vca(call, model, obstacle):
    with pytest.raises(ValueError, match=rf"cannot treat {obstacle}.*use bosevca\.solve$"):
        call(model=model)


@pytest.mark.parametrize(
    ("call", "model", "message"),
    [
        (linked.tip, Model(three_body=1), r"use bosevca\.solve, or use bosevca\.qmc\.simulate"),
        (SIMULATE, Model(three_body=-0.3), "collapse.*max_occupation of at most 5"),
        (SIMULATE, Model(three_body=-0.3, max_occupation=6), "max_occupation of at most 5"),
        (bosevca.lobe_tip, Model("lieb", max_occupation=1), "no call treats this whole model"),
        (bosevca.lobe_tip, Model(rectangular(1, 0)), "separate networks: add a bond"),
        (bosevca.lobe_tip, Model("honeycomb", U=[1, 0]), "U above 0"),
    ],
)
def test_a_refusal_names_a_mend_that_works(call, model, message):
    with pytest.raises(ValueError, match=message):
        call(model=model)


def test_a_typed_named_lattice_works_in_every_method():
    typed = Lattice([[1, 0], [0.5, 0.866]], [[0, 0]])
    expected = linked.mott(0.01, lattice="triangular", order=2).gap
    assert linked.mott(0.01, lattice=typed, order=2).gap == expected


@pytest.mark.parametrize("three_body", [0.5, 1, 3])
@pytest.mark.parametrize("filling", [1, 2])
def test_the_series_takes_a_three_body_term(three_body, filling):
    """Up to third order, the energy of a ring of four sites is that of the chain."""
    model = Model("chain", three_body=three_body)
    series = bosevca.strong_coupling_series(filling, model=model, order=3)
    t = 1e-3
    ring = -t * (np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0))
    fewer, ground, more = (dense_levels(ring, 4 * filling + d, three_body)[0] for d in (-1, 0, 1))
    expected = {"energy": ground / 4, "mu_minus": ground - fewer, "mu_plus": more - ground}
    summed = {name: np.polyval(getattr(series, name)[::-1], t) for name in expected}
    assert summed == pytest.approx(expected, abs=1e-9)
    assert series.model == model


@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
@pytest.mark.parametrize(
    ("call", "model"),
    [
        (partial(bosevca.solve, 0.01, 0.5), staggered(0.4)),
        (partial(bosevca.lobe_tip, vary=()), Model("kagome", U=2)),
        (partial(bosevca.strong_coupling_series, order=2), Model(three_body=0.5)),
        (SIMULATE, Model("chain", three_body=0.5)),
    ],
)
def test_a_saved_result_says_which_model_it_is(call, model, tmp_path):
    result = call(model=model)
    result.save(tmp_path / "result.parquet")
    settings = bosevca.load_table(tmp_path / "result.parquet").metadata["settings"]
    assert Model.from_dict(settings["model"]) == model
    assert all(f"{name} = " in repr(result) for name in model.terms)
