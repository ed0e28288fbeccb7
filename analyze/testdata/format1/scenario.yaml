version: 1
name: self-similar
duration: 1s
seed: 1
router:
  rate: 20Mbit
  overhead: 14
  scheduler: priority
  match: port
  mtu: 9000
  service: size
classes:
  - name: voice
    port: 63000
    dscp: EF
    queue_limit: 10
    traffic: {model: selfsimilar, hurst: 0.55, session_rate: 8, packet_rate: 50, min_session: 1s}
    size: {dist: exponential, mean: 986}
  - name: data
    port: 63001
    queue_limit: 10
    traffic: {model: selfsimilar, hurst: 0.55, session_rate: 50, packet_rate: 8, min_session: 1s}
    size: {dist: exponential, mean: 986}
