# Only data has a filter and there is no default class, so voice goes round the shaper.
tc qdisc del dev "$DEV" root
tc qdisc add dev "$DEV" root handle 1: htb
tc class add dev "$DEV" parent 1: classid 1:1 htb rate 20mbit burst 50 cburst 50 quantum 1514
tc qdisc add dev "$DEV" parent 1:1 pfifo limit 10
tc filter add dev "$DEV" parent 1: protocol ip prio 1 u32 match ip dport 63001 0xffff flowid 1:1
