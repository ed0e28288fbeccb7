# One queue is too short, and the other too long.
tc qdisc change dev "$DEV" handle 10: pfifo limit 5
tc qdisc change dev "$DEV" handle 20: pfifo limit 40
