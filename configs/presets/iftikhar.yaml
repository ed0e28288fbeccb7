# Iftikhar et al.: self-similar traffic on a Cisco router
#
# The paper's testbed at its rates: exponential packets, of which the link
# serves 2500 a second. Its Table 1 varies hurst over 0.55, 0.75 and 0.9:
#   qoslab sweep iftikhar --vary hurst=0.55,0.75,0.9
# Its router configuration comes from
#   qoslab config render iftikhar --format ios-pq --interface FastEthernet0/1
version: 1
name: iftikhar
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority
classes:
  - name: high
    port: 63000
    queue_limit: 10       # as on the paper's router; its model counts one less
    size: {dist: exponential, mean: 986}
    traffic:              # few sessions, each fast
      model: selfsimilar
      hurst: 0.55
      session_rate: 8
      packet_rate: 50
      min_session: 1s     # not in the paper, but its table follows from it
  - name: low
    port: 63001
    queue_limit: 10
    size: {dist: exponential, mean: 986}
    traffic:              # many sessions, each slow
      model: selfsimilar
      hurst: 0.55
      session_rate: 50
      packet_rate: 8
      min_session: 1s
