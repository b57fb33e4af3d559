title: One healthy man at three treadmill speeds, an excerpt of a larger set
display_name: Treadmill (TRIPOD)
credit: Trautmann et al., Data 6(9):95 (2021), doi:10.3390/data6090095. The repository is MIT.
reference: OptoGait, an optical walkway, on a clock of its own
adapter: tripod
downloads: tripod.downloads.csv
papers: [gaitrite]
