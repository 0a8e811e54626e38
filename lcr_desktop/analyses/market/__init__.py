"""From LCRs to the UCAP that each load-serving entity must buy."""
