# snakemake --profile config/slurm
# Each rule declares its own threads, memory and run time.
executor: slurm
jobs: 50
latency-wait: 60  # shared file systems show new files late
keep-going: true
# default-resources:
#   slurm_partition: short
#   slurm_account: my_lab
