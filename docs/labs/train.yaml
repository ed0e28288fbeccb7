# Lab 3: one class of packet trains at load 0.6
version: 1
name: train
duration: 10s
seed: 1
router:
  rate: 20Mbit            # a slot is 400 us
  scheduler: fifo
classes:
  - name: data
    port: 63000
    queue_limit: 5000     # long enough to lose nothing
    size: 986
    traffic:
      model: trains
      session_rate: 375   # new trains per second
      length: 4           # packets in a train, one in each slot
