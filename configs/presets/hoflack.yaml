# Hoflack et al.: downloads over a line that fails
#
# A session puts several packets into the buffer in each of its slots, and the
# line needs a random number of tries for each. tc cannot do that, so a live
# run uses the software router.
version: 1
name: hoflack
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: fifo
  service: geometric      # a try takes one slot
  service_prob: 0.5       # and succeeds with this chance
classes:
  - name: downloads       # no queue_limit: the buffer has no end
    port: 63000
    size: 986             # a slot is this packet's link time, 400 us
    traffic:
      model: sessions
      starts: bernoulli   # at most one new session in a slot
      session_rate: 20    # per second, which is 0.008 per slot
      length: {dist: geometric, mean: 3.13}             # slots
      packet_weights: [1, 1, 1, 3, 3, 3, 2, 2, 2, 2]    # odds of 1 to 10 packets in a slot
