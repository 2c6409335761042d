"""What a job asks for, in the units that headers use."""

import math
import re

from fracrd_core.study.schema.cluster_keys import Cluster, seconds, size_in_bytes


def cores(cluster: Cluster) -> int:
    return cluster.cores or cluster.threads


def mebibytes(cluster: Cluster) -> int:
    """dask-jobqueue rounds up to whole gigabytes, which can be more than a node has."""
    return math.ceil(size_in_bytes(cluster.memory) / 2**20)


def clock(cluster: Cluster) -> str:
    walltime = math.ceil(seconds(cluster.walltime))
    return f"{walltime // 3600:02}:{walltime // 60 % 60:02}:{walltime % 60:02}"


def directed(cluster: Cluster, option: str) -> bool:
    """Whether one of the user's directives has an option or resource that matches the pattern."""
    return any(re.search(rf"(?<![\w-])(?:{option})", line) for line in cluster.directives)
