rule measure:
    """The metrics of each run in one block of the sweep."""
    input:
        LAYOUT.inputs("analyse"),
    output:
        temp(LAYOUT.block("{block}")),
    log:
        LAYOUT.log("measure-{block}"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("measure"),
    shell:
        "{params.job} {wildcards.block}"


rule analyse:
    """Joins the blocks and compares across runs: analysis.zarr and summary.csv."""
    input:
        [LAYOUT.block(i) for i in range(len(LAYOUT.plan.blocks))],
    output:
        LAYOUT.receipt("analyse"),
    log:
        LAYOUT.log("analyse"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("analyse"),
    shell:
        "{params.job}"


rule verify:
    """Estimates errors from the reruns with half the step and twice the points: trust.zarr."""
    input:
        LAYOUT.inputs("verify"),
    output:
        LAYOUT.receipt("verify"),
    log:
        LAYOUT.log("verify"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("verify"),
    shell:
        "{params.job}"


rule compare:
    """Compares a regenerated study with its original."""
    input:
        LAYOUT.inputs("compare"),
    output:
        LAYOUT.receipt("compare"),
    log:
        LAYOUT.log("compare"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("compare"),
    shell:
        "{params.job}"
