# One queue for everything.
tc qdisc del dev "$DEV" root
tc qdisc add dev "$DEV" root handle 1: htb default 1
tc class add dev "$DEV" parent 1: classid 1:1 htb rate 20mbit burst 50 cburst 50 quantum 1514
tc qdisc add dev "$DEV" parent 1:1 pfifo limit 20
