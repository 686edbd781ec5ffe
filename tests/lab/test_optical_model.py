"""An optical lattice takes a model in place of a lattice's name, and hands it on."""

import pickle

import numpy as np
import pytest

from bosevca import Lattice, Model, lab
from bosevca.geometry.lattice import LATTICES
from bosevca.lab.fitting import start
from bosevca.lab.trap import Trap, require_layer

IN_HERTZ = {"atom": "Rb-87", "wavelength_nm": 1064, "hopping_hz": 5, "interaction_hz": 800}


@pytest.mark.parametrize("name", LATTICES)
def test_a_name_and_its_model_give_the_same_cloud(name):
    by_name = lab.OpticalLattice(**IN_HERTZ, lattice=name)
    by_model = lab.OpticalLattice(**IN_HERTZ, model=Model(name))
    assert by_model.lattice == name and repr(by_model) == repr(by_name)
    first, second = (lab.cloud(optical, 300, 20, 4, order=2) for optical in (by_name, by_model))
    assert first.to_frame().equals(second.to_frame())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lattice": "cubic", "model": Model("cubic")}, "either lattice or model"),
        ({"lattice": Model("cubic")}, "as model="),
        ({"model": "cubic"}, "must be a bosevca.Model"),
        ({"model": Model(max_occupation=2)}, "max_occupation = 2: use bosevca.qmc"),
        ({"model": Model("kagome")}, "cannot treat the kagome lattice"),
    ],
)
def test_a_wrong_model_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lab.OpticalLattice(**IN_HERTZ, **arguments)
    with pytest.raises(ValueError, match=message):
        lab.OpticalLattice(**IN_HERTZ).replace(**arguments)


@pytest.mark.parametrize("given", [{"lattice": "cubic"}, {"model": Model("cubic")}])
def test_replace_works_with_either_argument(given):
    crystal = lab.OpticalLattice("Rb-87", 1064, 15, **given)
    chain = lab.OpticalLattice("Rb-87", 1064, 15, "chain")
    assert repr(crystal.replace(lattice="chain")) == repr(chain)
    assert repr(crystal.replace(model=Model("chain"))) == repr(chain)
    assert crystal.replace(depth=12).lattice == "cubic"
    assert pickle.loads(pickle.dumps(crystal)).replace(depth=12).lattice == "cubic"
    with pytest.raises(AttributeError, match=r"replace\(model="):
        crystal.model = Model("chain")


def test_traps_and_fits_use_the_model_that_was_given(monkeypatch):
    model = Model("triangular")
    optical = lab.OpticalLattice(**IN_HERTZ, model=model)
    assert Trap(optical, 50).model is model

    def first_site(site, mu, temperature):
        raise LookupError(site)  # This ends the fit, and tells which site it has used.

    monkeypatch.setattr(start, "ThermalSite", first_site)
    images = np.pad(np.ones((3, 5, 5), bool), [(0, 0), (4, 4), (4, 4)])
    with pytest.raises(LookupError) as stop:
        lab.thermometry(images, optical, 100)
    assert stop.value.args[0] is model.site


def test_a_layer_is_told_by_its_sites_and_not_by_its_name():
    require_layer(Lattice([[0, 1], [1, 0]], [[0.5, 0]]))
    for name in ("chain", "honeycomb", "cubic"):
        with pytest.raises(ValueError, match="a pixel is a site of one layer"):
            require_layer(LATTICES[name])
