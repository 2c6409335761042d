# Defaults for plain `snakemake`. fracrd locks the results folder and judges what is stale itself, so a killed
# workflow needs no --unlock, and a grown sweep reruns nothing that is finished.
nolock: true
rerun-incomplete: true
rerun-triggers: [mtime]
keep-going: true
scheduler: greedy
# NFS may hide another node's file for 60 s, and Snakemake does not look in the last tenth of its wait.
latency-wait: 90
