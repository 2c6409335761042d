rule draw:
    """One part of the figures."""
    input:
        LAYOUT.inputs("plot"),
    output:
        temp(LAYOUT.drawn("{part}")),
    log:
        LAYOUT.log("draw-{part}"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("draw"),
    shell:
        "{params.job} {wildcards.part}"


rule plot:
    """Lists the figures."""
    input:
        LAYOUT.all_drawn(),
    output:
        LAYOUT.receipt("plot"),
    log:
        LAYOUT.log("plot"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("plot"),
    shell:
        "{params.job}"


rule report:
    """report.html."""
    input:
        LAYOUT.inputs("report"),
    output:
        LAYOUT.receipt("report"),
    log:
        LAYOUT.log("report"),
    conda:
        "../../environment.yml"
    params:
        job=LAYOUT.command("report"),
    shell:
        "{params.job}"
