# The usual HTB recipe. Data within its own rate goes before voice that borrows, whatever the prio.
tc class change dev "$DEV" parent 1:1 classid 1:10 htb rate 5mbit burst 1600 ceil 20mbit cburst 1600 prio 0 quantum 1514
tc class change dev "$DEV" parent 1:1 classid 1:20 htb rate 15mbit burst 1600 ceil 20mbit cburst 1600 prio 1 quantum 1514
