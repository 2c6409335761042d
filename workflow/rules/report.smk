rule plot:
    """The figures."""
    input:
        LAYOUT.inputs("plot"),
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
