import pickle
from dataclasses import FrozenInstanceError
from functools import partial

import numpy as np
import pytest

import bosevca
from bosevca import Model, linked
from bosevca.geometry.lattice import LATTICES
from bosevca.series.ansatz import third_order_momentum

# Each call of the cluster methods at a cheap point, and an attribute that depends on the lattice.
CALLS = {
    "solve": (partial(bosevca.solve, 0.01, cluster="1x1x1"), "gap"),
    "lobe_tip": (partial(bosevca.lobe_tip, cluster="1x1x1", vary=()), "t"),
    "superfluid": (partial(bosevca.superfluid, 0.1, 0.4, "1x1x1"), "sound_velocity"),
    "mott": (partial(linked.mott, 0.01, order=1), "gap"),
    "tip": (partial(linked.tip, order=1), "t"),
    "ground_state": (partial(linked.ground_state, 0.1, 0.4, order=1), "density"),
    "thermal_state": (partial(linked.thermal_state, 0.01, 0.4, 0.1, order=2), "energy"),
    "series": (partial(bosevca.strong_coupling_series, order=3), "gap"),
}
THIRD_ORDER = partial(third_order_momentum, [(0, 1, 2)], 0.01)
FUNCTIONS = {name: call for name, (call, _) in CALLS.items()} | {"third_order": THIRD_ORDER}


def test_printing_shows_the_hamiltonian():
    assert str(Model()) == (
        "H = −t Σ⟨ij⟩ (b†ᵢbⱼ + h.c.) + Σᵢ [½U nᵢ(nᵢ − 1) − μnᵢ]\non the square lattice, with U = 1"
    )
    assert str(Model("chain", max_occupation=2)).endswith("chain lattice, with U = 1 and nᵢ ≤ 2")
    assert repr(Model("chain", max_occupation=2)) == "Model('chain', max_occupation=2)"


def test_equal_models_are_one_key():
    assert len({Model(), Model("square"), Model(LATTICES["square"])}) == 1
    assert len({Model(), Model("chain"), Model(max_occupation=1), Model(max_occupation=2)}) == 4


def test_a_model_pickles():
    model = Model("honeycomb", max_occupation=3)
    assert pickle.loads(pickle.dumps(model)) in {model}


def test_a_model_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        Model().lattice = LATTICES["chain"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("lattice", bad) for bad in ("sqare", None, 2, ["square"])]
    + [("max_occupation", bad) for bad in (0, -1, 1.5, "two", np.nan, 10**6)],
)
def test_bad_input_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Model(**{name: value})


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lattice": "cubic", "model": Model("cubic")}, "either lattice or model"),
        ({"lattice": Model("cubic")}, "as model="),
        ({"model": "cubic"}, "must be a bosevca.Model"),
        ({"model": Model("cubic", max_occupation=2)}, "max_occupation = 2: use bosevca.qmc"),
    ],
    ids=["both", "model as lattice", "lattice as model", "max_occupation"],
)
def test_each_call_refuses(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        FUNCTIONS[name](**arguments)


@pytest.mark.parametrize("name", CALLS)
def test_a_lattice_and_its_model_give_equal_numbers(name):
    call, attribute = CALLS[name]
    by_name = call(lattice="cubic")
    by_model = call(model=Model("cubic"))
    assert by_model.lattice == "cubic"
    assert np.array_equal(getattr(by_model, attribute), getattr(by_name, attribute))


def test_the_third_order_momentum_takes_a_model():
    assert THIRD_ORDER(model=Model("cubic")) == THIRD_ORDER(lattice="cubic")


@pytest.mark.parametrize("name", ["mott", "tip", "ground_state", "thermal_state", "series"])
def test_a_lattice_does_not_borrow_the_limits_of_a_similar_one(name):
    rectangular = bosevca.Lattice(np.eye(2), [(0, 0)], [(0, 0, (1, 0), 1), (0, 0, (0, 1), 0.9)])
    with pytest.raises(ValueError, match=r"cannot treat the custom lattice.*use bosevca\.solve"):
        FUNCTIONS[name](lattice=rectangular)
