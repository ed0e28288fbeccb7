# Two Poisson classes of one size, as in Cobham's formula
#
# A packet holds the link for 400 us and the loads are 0.3 and 0.4, so the
# mean waits are 0.200 ms and 0.667 ms.
version: 1
name: poisson
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority     # under fifo both classes wait 0.467 ms
classes:                  # the first has the highest priority
  - name: voice
    port: 63000
    dscp: EF
    queue_limit: 1000     # long enough to lose nothing, as the formula assumes
    size: 986             # IP bytes
    traffic: {model: poisson, packet_rate: 750}
  - name: data
    port: 63001
    queue_limit: 1000
    size: 986
    traffic: {model: poisson, packet_rate: 1000}
