# Lab 2: the router and the load of smooth.yaml, with self-similar traffic
version: 1
name: bursty
duration: 20s
seed: 5
router:
  rate: 20Mbit            # 2500 packets a second
  scheduler: fifo
classes:
  - name: data
    port: 63000
    queue_limit: 50
    size: 986
    traffic:
      model: selfsimilar
      hurst: 0.8
      session_rate: 25    # new sessions per second
      packet_rate: 200    # in each session
      min_session: 100ms  # at this hurst the mean is 350 ms
