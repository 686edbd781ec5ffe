"""Runs one Markov chain as a job. It stores the bins as a table, and resumes from a checkpoint.

Each file records what was sampled. It is resumed or merged only if that matches the job.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bosevca.errors import DamagedTable
from bosevca.geometry.sample import Sample
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.runs.chain_files import StoredChain, mismatch, read_chain
from bosevca.qmc.runs.checkpoints import Schedule, resume
from bosevca.qmc.worm.chain import MarkovChain
from bosevca.qmc.worm.memory import require_memory
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.study.hamiltonian import model_of
from bosevca.support.digest import digest
from bosevca.support.tables import write_table


def ensemble_of(settings: dict) -> Ensemble:
    """The periodic sample that a job's settings describe."""
    model = model_of(settings)
    size = (settings["sample"]["size"],) * model.lattice.dimension
    sample = Sample(model.lattice, size, periodic=True)
    temperature = settings["sample"]["temperature"]
    return checked_ensemble(model, sample, settings["t"], settings["mu"], temperature)


def gas_of(settings: dict) -> UniformGas:
    """The gas whose transition a job's settings ask for."""
    model = model_of(settings)
    return UniformGas(model, t=settings["t"], mu=None, density=settings["density"])


def seed_of(settings: dict) -> np.random.SeedSequence:
    """A job's seed. It follows from all its settings, so no two jobs share random numbers."""
    return np.random.SeedSequence(int(digest(settings), base=16))


def run_chain(
    ensemble: Ensemble, wanted: Wanted, sweeps: int, settings: dict, checkpoint: Path
) -> StoredChain:
    """Run the job's chain to its end. It resumes from a checkpoint of the same chain."""
    require_memory(ensemble, wanted, chains=1, running=1)
    seed = seed_of(settings)
    chain = MarkovChain(ensemble, wanted, seed, sweeps)
    # The step's name contains a digest of the code, so a checkpoint with another layout is refused.
    sampled = ensemble.description() | {"seed": seed.entropy, "step": checkpoint.stem}
    resume(chain, checkpoint, sampled)
    schedule = Schedule()
    while not chain.has_ended:
        chain.advance()
        if schedule.is_due:
            so_far = StoredChain(chain.record, sampled, under_way=chain.stored())
            with schedule.writing():
                write_table(checkpoint, settings=settings, **so_far.table())
    return StoredChain(chain.record, sampled, under_way={})


def checkpoint_of(table: Path) -> Path:
    """The path of a chain's checkpoint. No rule declares it, so Snakemake keeps it after a kill."""
    return table.with_suffix(".checkpoint")


def records_of(ensemble: Ensemble, paths: Sequence[Path]) -> list[Record]:
    """The records of the chains that are to be merged.

    Each must have sampled this ensemble, and must have been written under its present name.
    """
    records = []
    for path in paths:
        chain = read_chain(path)
        expected = ensemble.description() | {"step": path.stem}
        difference = mismatch(chain.sampled, expected)
        if difference:
            raise DamagedTable(path, difference)
        records.append(chain.record)
    return records
