# Walraevens et al.: trains whose lengths vary
#
# A point on the paper's Figure 2: a load of 0.6, a quarter of it urgent, in
# trains of 16 packets on average. Change a variance and keep the mean, and
# the waits change although the load does not.
version: 1
name: walraevens-trains
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority
classes:
  - name: urgent
    port: 63000
    queue_limit: 5000     # long enough to lose nothing, as the model assumes
    size: 986             # a slot is this packet's link time, 400 us
    traffic:
      model: trains
      session_rate: 23.4375
      length: {dist: negative_binomial, mean: 16, variance: 48}   # the paper's m = 4
  - name: bulk
    port: 63001
    queue_limit: 5000
    size: 986
    traffic:
      model: trains
      session_rate: 70.3125
      length: {dist: negative_binomial, mean: 16, variance: 112}  # m = 2
