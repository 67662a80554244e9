"""What to service at a stop: renewal counts, disassembly damage, and exact searches for the best group."""
