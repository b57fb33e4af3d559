title: 3 people from Mobilise-D, in short straight walks and staged daily activities
display_name: Daily activities (Mobilise-D)
credit: Mobilise-D example data, shipped in the Apache-2.0 source package of mobgap 1.2.0.
reference: INDIP for contacts, optical motion capture for speed
adapter: mobilised
package:
  requirement: mobgap==1.2.0
  archive: mobgap-1.2.0.tar.gz
  sha256: 26f3ec1173f74ad873d13dabe0fd75dde8554720595ebc39159ee18dbea31351
  bytes: 10387194
  folder: mobgap-1.2.0/example_data/data/lab
notebooks: [metrics, agreement, detectors, brodie]
