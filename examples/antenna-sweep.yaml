# Closed forms beside Monte Carlo, as the arrays grow.
name: More antennas per AP
network:
  aps: 16
  ues: 10
pilots:
  length: 2
schemes: [l-mmse-lsfd, dg-obe, l-mr-lsfd]
method: both
setups: 10
sweep:
  - parameter: network.antennas_per_ap
    values: [1, 2, 4, 8]
