"""The batch systems, one in each file: what a job's header must say, and how to submit, watch and cancel it."""

from fracrd_core.cluster.systems.lsf import LSF
from fracrd_core.cluster.systems.pbs import PBS
from fracrd_core.cluster.systems.sge import SGE
from fracrd_core.cluster.systems.slurm import SLURM
from fracrd_core.cluster.systems.system import BatchSystem

SYSTEMS: dict[str, BatchSystem] = {"slurm": SLURM, "pbs": PBS, "sge": SGE, "lsf": LSF}
