# A correct router of another make. pfifo_fast picks its band by the packet's
# priority, and each band is as long as the device's queue.
tc qdisc del dev "$DEV" root
ip link set "$DEV" txqueuelen 10
tc qdisc add dev "$DEV" root handle 1: tbf rate 20mbit burst 1600 limit 1m
tc qdisc add dev "$DEV" parent 1:1 pfifo_fast
nft -f - <<'RULES'
table ip qos {
	chain forward {
		type filter hook forward priority 0
		udp dport 63000 meta priority set 0:6
	}
}
RULES
