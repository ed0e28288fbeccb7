# A higher prio is served later.
tc class change dev "$DEV" parent 1:1 classid 1:10 htb rate 8bit burst 1 ceil 10gbit cburst 1m prio 2 quantum 1514
