# Carballo et al.: a shared buffer with push-out
#
# Streaming packets are served first, but an elastic packet that finds the
# buffer full may push one out. Vary pushout from 0 to 1 to trade the loss of
# one class for that of the other. A live run uses the software router.
version: 1
name: carballo
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority
  buffer: 10              # waiting places that both classes share
  pushout: 0.5            # the chance that an elastic packet pushes
  service: exponential    # random link times, 400 us on average
classes:
  - name: streaming
    port: 63000
    size: 986
    traffic: {model: poisson, packet_rate: 1250}
  - name: elastic
    port: 63001
    size: 986
    traffic: {model: poisson, packet_rate: 1250}
