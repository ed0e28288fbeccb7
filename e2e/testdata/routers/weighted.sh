# Leaves of one prio share what they borrow by their quanta, here 3 to 1.
tc class change dev "$DEV" parent 1:1 classid 1:10 htb rate 8bit burst 1 ceil 10gbit cburst 1m prio 0 quantum 4542
tc class change dev "$DEV" parent 1:1 classid 1:20 htb rate 8bit burst 1 ceil 10gbit cburst 1m prio 0 quantum 1514
