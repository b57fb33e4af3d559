title: 3 healthy adults of a larger set, at slow, preferred and fast speed
display_name: Healthy adults (Warmerdam 2021)
credit: >-
  Warmerdam et al., Sensors 2021, 21, 5833, doi:10.3390/s21175833. The contacts are CC0. These copies of the
  signals state no licence; the authors publish the set openly, and reports of its terms differ.
reference: optical markers, with the authors' contacts for pp002 and marker-derived ones for the others
adapter: warmerdam
downloads: warmerdam2021.downloads.csv
papers: [moe_nilssen, shimmer, brodie, youn]
