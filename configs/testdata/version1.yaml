# Every key of version 1. Later versions of qoslab must read this file as it is.
version: 1
name: every key
duration: 1m30s
seed: 18446744073709551615
router:
  rate: 8.4 Mbit/s
  overhead: 0
  scheduler: llq
  match: dscp
  mtu: 1500
  burst: 2 kB
  tx_ring: 3
  buffer: 200
  pushout: 25%
  service: geometric
  service_prob: 0.9
classes:
  - name: "<script>"
    port: 5060
    dscp: EF
    queue_limit: 10
    police: 1Mbit
    police_burst: 4KiB
    size: {dist: exponential, mean: 300}
    traffic: {model: selfsimilar, hurst: 0.8, session_rate: 2, packet_rate: 50, min_session: 500ms}
    expect: {mean: 2ms, jitter: 500us, loss: 0, p99.9: 20ms, p50: 1ms}
  - name: "=1+1"
    dscp: AF41
    size: {dist: mix, values: {64: 7, 576: 4, 1500: 1}}
    traffic: {model: bursts, burst_packets: 5, packet_rate: 10k, period: 250ms, start: 10ms}
  - name: pareto
    dscp: 1
    weight: 4
    size: 1050
    traffic: {model: trains, starts: joint, length: {dist: pareto, mean: 3, shape: 2.5}}
  - name: empirical
    dscp: 2
    weight: 3
    size: 1050
    traffic: {model: trains, starts: joint, length: {dist: empirical, values: {1: 9, 11: 1}}}
  - name: sessions
    dscp: 3
    weight: 2
    size: {dist: fixed, mean: 500}
    traffic:
      model: sessions
      starts: bernoulli
      session_rate: 4
      length: {dist: negative_binomial, mean: 4, variance: 30}
      packet_weights: [1, 0, 1]
  - name: batches
    dscp: 4
    weight: 1
    size: 500
    traffic: {model: batches, inlets: 4, load: 0.05}
  - name: trace
    dscp: 5
    weight: 0.5
    traffic:
      model: trace
      file: version1.yaml
      size_offset: -14
      loop: true
      time_scale: 0.5
      filter: udp port 5060
      time_unit: ms
      times: gaps
      columns: 2,3
joint:
  - {counts: [0, 0, 0, 0, 0, 0, 0], weight: 98}
  - {counts: [0, 0, 1, 2, 0, 0, 0], weight: 2}
