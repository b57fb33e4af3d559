title: 14 of 19 healthy adults walk 10 m, turn and walk back
display_name: Healthy adults (Voisard 2023)
credit: >-
  Voisard et al., Image Processing On Line 13 (2023), doi:10.5201/ipol.2023.497.
  The repository is AGPL-3.0; citation requested.
reference: foot sensors, with events checked by the authors
adapter: voisard
downloads: voisard2023.downloads.csv
papers: [moe_nilssen, yang, shimmer]
