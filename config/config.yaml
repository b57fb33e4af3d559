# The workflow's settings. Override one for a run with, for example:
#   snakemake --cores 8 --config studies=example require_all_data=true

# Each study is a file of this name in config/studies/, with its trial sheet beside it.
studies:
  # - example  # a template for your own study
  - sisfall
  - sisfall_activities
  - voisard2023
  - voisard_impaired
  - ensink2024
  - felius2024
  - felius2024_rehabilitation
  - warmerdam2021
  - tripod
  - daphnet
  - oday2022
  - mobilised
  - simulated_brodie
  - simulated_yang
  - simulated_youn
  - simulated_moe_nilssen
  - simulated_walkway

# true makes public data that cannot be fetched an error; false builds the rest and says what is missing.
require_all_data: false

methods:
  detector: stride_first  # or zijlstra, youn, or your own as module.function. The papers' notebooks always use their own.
  intensity_with_gravity: false  # whether Youn's vector magnitude includes gravity
  median_samples: 3  # the median filter of Yang's recogniser

style:
  font: DejaVu Sans
  font_size_pt: 7.5
  column_width_mm: 85
  page_width_mm: 174
  dpi: 300
  # Where a figure names its data: "figure" for a footer, or "caption". Simulated data always has the footer.
  data_label: figure
  # Okabe and Ito's colour-blind-safe palette
  colours: ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]

# Values for the parameters in a notebook's first cell, for example:
#   moe_nilssen: {standard_speed_m_s: 1.2}
notebooks: {}

# The release of gaitlib that made this project. Leave it as it is: it keeps the meaning of your trial sheets.
made_with: 0.4
