"""Where to run, from `cluster` and from a site's file."""

from pathlib import Path

from fracrd_core.study.files.source import Source
from fracrd_core.study.schema.cluster_keys import Cluster


def build_cluster(source: Source, cluster: Cluster, at: tuple[str, ...] = ("cluster",)) -> Cluster:
    """Checks the keys against one another, and anchors the path."""
    targets = [name for name in ("address", "scheduler_file") if getattr(cluster, name)]
    if cluster.kind == "scheduler" and len(targets) != 1:
        source.report(at, "kind 'scheduler' needs exactly one of 'address' and 'scheduler_file'; give one")
    batch_keys = cluster.model_fields_set & {"queue", "account", "walltime", "max_jobs", "setup", "directives"}
    if "kind" not in cluster.model_fields_set and (targets or batch_keys) and not source.damaged("cluster", "kind"):
        source.report(at, f"has '{min([*targets, *batch_keys])}' but no 'kind'; say which kind of cluster it is")
    if cluster.cores and cluster.threads > cluster.cores:
        source.report((*at, "threads"), f"{cluster.threads} threads do not fit in {cluster.cores} cores; raise 'cores'")
    if cluster.scheduler_file:
        anchored = source.folder / Path(cluster.scheduler_file).expanduser()
        return cluster.model_copy(update={"scheduler_file": str(anchored)})
    return cluster


def overlay(base: Cluster, site: Cluster) -> Cluster:
    """The keys of `site`, over those of `base`. On another kind of cluster, few of those still make sense."""
    other_kind = "kind" in site.model_fields_set and site.kind != base.kind
    given = base.given()
    if other_kind:
        given = {name: given[name] for name in ("threads", "checkpoint_every") if name in given}
    return Cluster(**given | site.given())
