# The queues are right, but the mark does not survive the router.
nft -f - <<'RULES'
table ip qos {
	chain forward {
		type filter hook forward priority 0
		ip dscp set cs0
	}
}
RULES
