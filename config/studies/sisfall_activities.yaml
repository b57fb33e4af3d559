title: 13 of 38 people jog slowly for 100 s, and go up and down stairs with their landings
display_name: Jogging and stairs (SisFall)
credit: >-
  Sucerquia et al., Sensors 17:198 (2017). The supplement of a CC BY 4.0 paper; this third party's copy states no licence.
adapter: sisfall
folder: data/sisfall
downloads: sisfall_activities.downloads.csv
notebooks: [activity]
