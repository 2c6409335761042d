# Defaults for plain `snakemake`. fracrd locks the results folder and judges what is stale itself, so a killed
# workflow needs no --unlock, and a grown sweep reruns nothing that is finished.
nolock: true
rerun-incomplete: true
rerun-triggers: [mtime]
keep-going: true
scheduler: greedy
