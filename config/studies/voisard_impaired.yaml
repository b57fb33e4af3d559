title: One very slow walk with multiple sclerosis, and one equinovarus walk
display_name: Impaired walks (Voisard 2025)
credit: Voisard et al., doi:10.5201/ipol.2025.535. The repository is AGPL-3.0.
reference: the authors' algorithm on foot sensors, for M0_edss_6 only
adapter: voisard
downloads: voisard_impaired.downloads.csv
rate_hz: 100
notebooks: [metrics, agreement, detectors, activity]
