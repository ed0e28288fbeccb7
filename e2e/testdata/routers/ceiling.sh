# Data may not borrow beyond half the link.
tc class change dev "$DEV" parent 1:1 classid 1:20 htb rate 8bit burst 1 ceil 10mbit cburst 50 prio 1 quantum 1514
