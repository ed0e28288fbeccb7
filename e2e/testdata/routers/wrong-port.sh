# A digit is missing, so voice falls into the default class.
tc filter del dev "$DEV" parent 1: prio 1
tc filter add dev "$DEV" parent 1: protocol ip prio 1 u32 match ip dport 6300 0xffff flowid 1:10
