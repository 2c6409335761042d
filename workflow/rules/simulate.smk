rule simulate:
    """One long run, a batch of short ones, or the searches at some points."""
    output:
        LAYOUT.receipt("simulate/{batch}"),
    log:
        LAYOUT.log("simulate-{batch}"),
    retries: 3
    conda:
        "../../environment.yml"
    threads: LAYOUT.plan.cluster.threads
    resources:
        mem_mb=LAYOUT.plan.memory // 10**6,
    params:
        job=LAYOUT.command("simulate"),
    shell:
        "{params.job} {wildcards.batch} {threads}"


rule gather:
    """Links the finished runs into study.zarr."""
    input:
        LAYOUT.inputs("gather"),
    output:
        LAYOUT.receipt("gather"),
    log:
        LAYOUT.log("gather"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("gather"),
    shell:
        "{params.job}"
