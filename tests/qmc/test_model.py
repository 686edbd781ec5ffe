"""A `Model` stands for the lattice and the limit on the occupation, in both public calls."""

from functools import partial

import pytest

from bosevca import Model, qmc

CALLS = {
    "simulate": partial(qmc.simulate, 0.2, 0.9, 0.1, 3, sweeps=500, seed=1),
    "critical_temperature": partial(
        qmc.critical_temperature, 0.2, 0.9, sizes=(3, 4, 5), sweeps=300, seed=1
    ),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@each_call
@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
def test_a_model_gives_the_numbers_of_its_arguments(call):
    by_model = call(model=Model("triangular", max_occupation=2))
    by_arguments = call(lattice="triangular", max_occupation=2)
    assert by_model.to_frame().equals(by_arguments.to_frame())
    assert (by_model.lattice, by_model.max_occupation) == ("triangular", 2)


@each_call
@pytest.mark.parametrize(("name", "value"), [("lattice", "square"), ("max_occupation", 2)])
def test_a_model_beside_its_arguments_is_refused(call, name, value):
    with pytest.raises(ValueError, match=f"give either {name} or model, and not both"):
        call(model=Model("square", max_occupation=2), **{name: value})
