# Even gaps and no bottleneck, to test the instrument
#
# No queue forms, so any wait or uneven gap in the result is the host's own.
version: 1
name: constant
duration: 3s
router:
  rate: 100Gbit
  scheduler: fifo
classes:
  - name: probe
    port: 63000
    queue_limit: 1000
    size: 986             # IP bytes
    traffic:
      model: constant
      packet_rate: 10000  # a gap of 100 us
