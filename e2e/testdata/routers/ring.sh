# tbf takes a packet out of HTB to look at it, and then holds it: a transmit ring of one packet.
tc qdisc del dev "$DEV" root
tc qdisc add dev "$DEV" root handle 1: tbf rate 20mbit burst 1600 limit 1m
tc qdisc add dev "$DEV" parent 1:1 handle 2: htb default 20
tc class add dev "$DEV" parent 2: classid 2:10 htb rate 10gbit burst 1m cburst 1m prio 0 quantum 1514
tc class add dev "$DEV" parent 2: classid 2:20 htb rate 10gbit burst 1m cburst 1m prio 1 quantum 1514
tc qdisc add dev "$DEV" parent 2:10 pfifo limit 10
tc qdisc add dev "$DEV" parent 2:20 pfifo limit 10
tc filter add dev "$DEV" parent 2: protocol ip prio 1 u32 match ip dport 63000 0xffff flowid 2:10
