# A fracrd study. `fracrd run` wraps this; docs/clusters.md says how to run it with plain Snakemake.
# The rules' outputs are receipts, not the results themselves: fracrd_core/pipeline/shared/receipts.py says why.
# What each stage reads and makes is in fracrd_core/pipeline/shared/stages.py.

from fracrd_core.pipeline.workflow import lay_out

LAYOUT = lay_out(config, workflow.config_settings.configfiles, workflow.is_main_process)


onstart:
    LAYOUT.start()


rule all:
    input:
        LAYOUT.receipts(),


include: "workflow/rules/simulate.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/report.smk"
