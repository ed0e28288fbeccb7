# Voice is dropped above 4 Mbit/s before it reaches its queue.
nft -f - <<'RULES'
table ip qos {
	chain forward {
		type filter hook forward priority 0
		udp dport 63000 limit rate over 500000 bytes/second drop
	}
}
RULES
