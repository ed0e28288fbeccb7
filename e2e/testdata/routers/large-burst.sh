# The bucket lets 12 ms of traffic through unqueued.
tc class change dev "$DEV" parent 1: classid 1:1 htb rate 20mbit burst 30000 cburst 30000 quantum 1514
