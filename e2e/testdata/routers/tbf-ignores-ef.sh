# Left to itself, pfifo_fast reads the old TOS bits, and puts EF in the same band as best effort.
tc qdisc del dev "$DEV" root
tc qdisc add dev "$DEV" root handle 1: tbf rate 20mbit burst 1600 limit 1m
tc qdisc add dev "$DEV" parent 1:1 pfifo_fast
