# Short overloads that show a router's order, rate and limits
#
# Ten times a second each class sends a burst at three times the link rate.
# That overflows queues of up to about 100 packets, and the bursts overlap, so
# that each class finds the other waiting. Three sizes tell the per-packet
# overhead from the rate. Use it with `qoslab run probe --check`.
#
# For another link, set router.rate and make each packet_rate the rate over
# 2000 bits, and the period long enough to drain. For longer queues, raise
# burst_packets to 1.5 times the limit.
version: 1
name: probe
duration: 5s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority
classes:                  # the first has the highest priority
  - name: voice
    port: 63000
    dscp: EF
    queue_limit: 10
    size: {dist: mix, values: {200: 1, 600: 1, 1400: 1}}
    traffic: {model: bursts, burst_packets: 150, packet_rate: 10000, period: 100ms, start: 4ms}
  - name: data
    port: 63001
    queue_limit: 10
    size: {dist: mix, values: {200: 1, 600: 1, 1400: 1}}
    traffic: {model: bursts, burst_packets: 150, packet_rate: 10000, period: 100ms}
