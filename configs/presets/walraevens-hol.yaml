# Walraevens et al.: one outlet of a 16 x 16 switch
#
# In every slot each inlet brings this outlet one packet or none. Both classes
# use the same inlets, so their arrivals are negatively correlated. Leave out
# inlets for Poisson batches.
version: 1
name: walraevens-hol
duration: 20s
seed: 1
router:
  rate: 20Mbit
  scheduler: priority
classes:
  - name: urgent
    port: 63000
    queue_limit: 1000     # long enough to lose nothing, as the model assumes
    size: 986             # a slot is this packet's link time, 400 us
    traffic: {model: batches, inlets: 16, load: 0.4}    # packets per slot
  - name: bulk
    port: 63001
    queue_limit: 1000
    size: 986
    traffic: {model: batches, inlets: 16, load: 0.4}
