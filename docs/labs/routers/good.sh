# Meant to be the router of the probe preset: 20 Mbit/s, UDP port 63000 strictly
# before the rest, and 10 packets in each queue.
tc qdisc add dev "$DEV" root handle 1: htb default 20
tc class add dev "$DEV" parent 1: classid 1:1 htb \
	rate 20mbit burst 50 cburst 50 quantum 1514
tc class add dev "$DEV" parent 1:1 classid 1:10 htb \
	rate 8bit burst 1 ceil 10gbit cburst 1m prio 0 quantum 1514
tc class add dev "$DEV" parent 1:1 classid 1:20 htb \
	rate 8bit burst 1 ceil 10gbit cburst 1m prio 1 quantum 1514
tc qdisc add dev "$DEV" parent 1:10 handle 10: pfifo limit 10
tc qdisc add dev "$DEV" parent 1:20 handle 20: pfifo limit 10
tc filter add dev "$DEV" parent 1: protocol ip prio 1 u32 \
	match ip protocol 17 0xff match ip dport 63000 0xffff flowid 1:10
