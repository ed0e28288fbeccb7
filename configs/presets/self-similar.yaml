# Voice over data, both self-similar (the default)
#
# Sessions come and go, and a few last very long, so the load drifts on every
# time scale. Raise hurst towards 1 and watch the waits of data grow.
version: 1
name: self-similar
duration: 20s
seed: 1                   # the same seed sends the same packets
router:
  rate: 20Mbit            # 2500 packets a second at the mean size
  overhead: 14            # bytes charged per packet besides its IP size
  scheduler: priority     # or fifo, wrr, llq
classes:                  # the first has the highest priority
  - name: voice
    port: 63000           # UDP destination port
    dscp: EF
    queue_limit: 10       # waiting packets; the one on the link is extra
    size: {dist: exponential, mean: 986}    # IP bytes
    traffic:
      model: selfsimilar
      hurst: 0.55         # between 0.5 and 1
      session_rate: 8     # new sessions per second
      packet_rate: 50     # packets per second in each session
      min_session: 1s     # the shortest session
    # expect: {mean: 1ms, p99: 5ms, loss: 0.1%}   # bounds for `qoslab check`
  - name: data
    port: 63001
    queue_limit: 10
    size: {dist: exponential, mean: 986}
    traffic:
      model: selfsimilar
      hurst: 0.55
      session_rate: 50
      packet_rate: 8
      min_session: 1s
