title: 9 of 12 stroke survivors on a self-paced treadmill
display_name: Stroke survivors (Ensink 2024)
credit: Ensink et al., Sensors 2024, 24, 710, doi:10.3390/s24020710. The repository is MIT.
reference: algorithm-derived from the foot sensors
adapter: ensink
downloads: ensink2024.downloads.csv
rate_hz: 100  # the files give none; inferred from their length
papers: [moe_nilssen, yang, shimmer]
