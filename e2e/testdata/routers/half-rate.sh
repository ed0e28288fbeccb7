# The link has half the declared rate.
tc class change dev "$DEV" parent 1: classid 1:1 htb rate 10mbit burst 50 cburst 50 quantum 1514
