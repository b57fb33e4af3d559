title: 2 of 7 people with Parkinson's disease, on a course with turns and barriers, with labelled freezes
display_name: Parkinson's disease (O'Day)
credit: O'Day et al., J NeuroEng Rehabil 19:20 (2022). The repository is BSD-3-Clause.
adapter: oday
downloads: oday2022.downloads.csv
notebooks: [freezing]
