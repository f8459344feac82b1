# Snakemake finds this folder because it stands beside the Snakefile.
scheduler: greedy
# Whatever decides a result is in its path or in its recipe, so nothing rests on .snakemake/.
rerun-triggers: mtime
max-checksum-file-size: 0
# Every file is written atomically, so one that exists is whole.
ignore-incomplete: true
# The workflow holds a lock of its own, which cannot outlive a killed run.
nolock: true
show-failed-logs: true
quiet: [reason, host]
