# Lab 2: Poisson packets at load 0.7
version: 1
name: smooth
duration: 20s
seed: 1
router:
  rate: 20Mbit            # 2500 packets a second
  scheduler: fifo
classes:
  - name: data
    port: 63000
    queue_limit: 50
    size: 986
    traffic: {model: poisson, packet_rate: 1750}
