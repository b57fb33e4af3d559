title: 5 people with Parkinson's disease, a subset, in mixed tasks with labelled freezes
display_name: Parkinson's disease (Daphnet)
credit: >-
  Bächlin et al., IEEE Trans Inf Technol Biomed 14 (2010) 436-446. Citation required; a third party's CSV copy.
adapter: daphnet
downloads: daphnet.downloads.csv
papers: [yang, shimmer]
