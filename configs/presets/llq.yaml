# Voice first, then video and bulk by weight
#
# The link is overloaded on purpose, since weights matter only while both
# weighted classes have packets waiting. Voice should not notice.
version: 1
name: llq
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: llq          # a class without a weight has priority
  match: dscp             # the router sorts by code point, not by port
classes:
  - name: voice
    port: 63000
    dscp: EF
    queue_limit: 20
    # police: 2Mbit       # as Cisco's `priority 2000`; drops what exceeds it
    size: 200
    traffic: {model: poisson, packet_rate: 500}
    expect: {p99: 2ms, loss: 0.1%}    # bounds for `qoslab check`
  - name: video
    port: 63001
    dscp: AF41
    queue_limit: 64
    weight: 3             # three bytes for every one of bulk
    size: 1200
    traffic: {model: poisson, packet_rate: 1600}
  - name: bulk
    port: 63002
    queue_limit: 64
    weight: 1
    size: {dist: mix, values: {576: 1, 1500: 3}}    # IP bytes, and their odds
    traffic: {model: poisson, packet_rate: 700}
